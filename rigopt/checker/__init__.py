"""The independent checker of rigopt's certificates.

It needs only the standard library and python-flint; with NumPy it is faster. Copy this folder
anywhere, and run `python FOLDER CERTIFICATE`. Every proof rests on these; read them in order:

The claim, 700 lines: terms, problem, claims, points, proof, container
The tree, 500 lines: tree, batches, lanes, workspace, steps, methods/__init__
Methods 0, 1 and 8, 300 lines: methods/first_order, methods/propagation, methods/tangent, convexity
The rewriting, 400 lines: algebra, reduction
The arithmetic, 1,300 lines: intervals, functions, operations, evaluation

The report names the methods and deductions that a certificate uses. Each adds its own files:

An inequality, 240 lines: logic, inequalities
Method 2, 70 lines: methods/second_order
Method 3, 300 lines: methods/sums, methods/elimination, columns
Method 4, 300 lines: methods/sums, methods/relaxation, methods/pieces
Method 5, or all minimizers, 140 lines: minimizers, methods/covered
Method 6, 60 lines: methods/multipliers
Method 7, 120 lines: methods/tails
Method 9, 290 lines: methods/taylor_models, methods/taylor
Method 11, 250 lines: squares, methods/least_squares
A problem with for_all, 140 lines: for_all
A front, and method 10, 140 lines: fronts, methods/front
Sides that are exactly equal at a point, 750 lines: integers, exact/
A deduction of a goal, 1,550 lines: deductions/, exact/
The deduction identities, 50 lines: identities
The deduction splits, 400 lines: splits, methods/sums, methods/relaxation, methods/pieces
The deduction series, 850 lines: series/
The fast pass, unless --exact, 700 lines: fast/

No argument is in the rest:

The statement's words, 180 lines: wording
The report, progress and processes, 450 lines: running/, progress, __main__
Choices that prove nothing, 180 lines: guesses/
"""

from .running.checking import Progress, Report, check

__all__ = ["Progress", "Report", "check"]
