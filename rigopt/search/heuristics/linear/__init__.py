"""Linear relaxations. Only `lagrangian.py` is trusted: all else merely suggests multipliers."""
