"""`minimize`, `maximize`, `solve` and `verify` for a problem with `for_all`."""
