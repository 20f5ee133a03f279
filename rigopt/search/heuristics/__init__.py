"""A fault here could only make a search slow: these choose and propose, and `trusted` decides."""
