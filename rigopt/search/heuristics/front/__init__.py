"""Looking for points of a front, and choosing among them."""
