"""Pictures of a trace: figures by matplotlib, and a page that plays the run."""
