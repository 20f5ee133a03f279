"""Solvers of linear programs. None of them is trusted."""
