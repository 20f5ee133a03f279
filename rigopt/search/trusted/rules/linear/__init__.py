"""Rules that enclose the rows between parallel planes, and combine those."""
