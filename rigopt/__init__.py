"""Rigorous global optimization, with certificates that anyone can re-check."""
