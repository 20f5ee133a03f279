"""Results as theorems for Coq. Nothing here is trusted: Coq proves `checker.v`, and runs it."""
