"""Tracing plain Python: branches, `math`, the built-in functions, and arrays that get filled.

Copies of the user's functions are run, in which calls and branches pass through `calls.py`. Neither
the functions themselves nor any module is changed.
"""
