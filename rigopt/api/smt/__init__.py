"""Running an SMT-LIB script: its commands, the answer to each `check-sat`, and its models."""
