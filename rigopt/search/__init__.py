"""Branch and bound on batches of boxes."""
