"""The server on the loopback address, and the process that computes its answers."""
