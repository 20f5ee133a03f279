"""Python functions, read by tracing them, and SciPy's constraints."""
