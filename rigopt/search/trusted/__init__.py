"""A fault here could make a bound wrong. Nothing here imports `heuristics`."""
