"""Complex numbers and matrices inside a real expression, lowered to real operations.

Text, SymPy and Python functions all use these lowerings. None changes a domain.
"""
