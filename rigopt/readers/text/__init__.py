"""Formulas and conditions written as text."""
