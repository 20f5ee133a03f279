"""What printing and the parser agree on: names, and how tightly each operator binds."""

OR, AND, NOT, COMPARISON, SUM, PRODUCT, SIGN, POWER = range(1, 9)
RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
NAME = rf"[^\W\d{RAISED}][^\W{RAISED}]*(?:\[[\w ,-]{{1,100}}\])?"
