"""Pictures of a history: figures by matplotlib, and a page that plays the run."""
