"""Certificates that the checker must reject. Each module of this folder may have three tables.

`FALSE` maps a name to a proof of a false claim, which one condition of the checker alone stops.
`MALFORMED` lists pairs of the words of a refusal, and a file that gets it. It is for conditions
that no false claim needs: without them the file is still rejected, or what it claims is true.
`REDUNDANT` maps a condition, as `tools/remove_conditions.py` prints it, to the reason why no file
can tell that it is missing. That script shows that the tables miss every other condition.
"""

from importlib import import_module
from pkgutil import iter_modules

FALSE, MALFORMED, REDUNDANT = {}, [], {}
for _, _name, _ in iter_modules(__path__):
    _tables = vars(import_module(f"{__name__}.{_name}"))
    FALSE |= {f"{_name}: {key}": row for key, row in _tables.get("FALSE", {}).items()}
    MALFORMED += _tables.get("MALFORMED", [])
    REDUNDANT |= _tables.get("REDUNDANT", {})
