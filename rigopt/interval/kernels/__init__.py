"""The operations on doubles, each written once and without branches, for both back ends."""
