"""The independent checker of rigopt's certificates.

It needs only the standard library and python-flint. Copy this folder anywhere, and run
`python FOLDER CERTIFICATE`. To audit it, read in this order:

terms, problem                     what is being talked about
intervals, functions, operations   what each operation does to intervals
evaluation                         ranges and derivatives over a box
claims, inequalities, points       from a claim to lower bounds and facts about points
algebra, reduction                 from a problem to the form that its tree is about
tree, methods, convexity, steps    the covering, and why each piece of it may go
second_order, sums, elimination,   the methods that take more argument
    relaxation, pieces
multipliers, tails, minimizers     bounds beyond doubles and at infinity; all minimizers
container, checking, crew, wording the file, the processes and the report
"""

from .checking import Report, check

__all__ = ["Report", "check"]
