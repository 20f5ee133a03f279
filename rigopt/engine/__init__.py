"""Graph to tape, and the two back ends that run a tape over a batch of boxes."""
