"""Whatever users bring becomes graph here, or an InputError. Nothing that they wrote is executed,
except a Python function that they pass.
"""
