"""Minibex, the language of Ibex."""
