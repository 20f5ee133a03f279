"""The independent checker of rigopt's certificates.

It needs only the standard library and python-flint. Copy this folder anywhere, and run
`python FOLDER CERTIFICATE`. Every certificate rests on these files; read them in this order.

The argument, 1,000 lines: terms, problem, claims, points, methods, tree, steps, convexity
    From the claim to lower bounds, and why a tree proves one. Methods 0 and 1.
The rewriting, 500 lines: inequalities, algebra, reduction
    Why the form that a tree is about may stand for the problem.
The arithmetic, 1,100 lines: intervals, functions, operations, evaluation
    Ranges and derivatives. Of the middle two, only your problem's operations and their
    derivatives and inverses matter.
The file and the report, 500 lines: container, checking, workers, wording, __main__

The report names the methods that a certificate uses. Each of the others adds its own files:

Method 2, 150 lines: second_order
Method 3, 200 lines: sums, elimination
Method 4, 300 lines: sums, relaxation, pieces
Method 5, and any claim about all minimizers, 150 lines: minimizers
Method 6, 50 lines: multipliers
Method 7, 125 lines: tails
Method 8, 25 lines: shaving
"""

from .running.checking import Progress, Report, check

__all__ = ["Progress", "Report", "check"]
