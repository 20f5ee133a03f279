"""The steps of a proof that the form's objective f is at least L on its feasible points.

A method takes a box and returns the part of it that it could not remove, or None. It may remove

(i)   points that are infeasible or have f ≥ L;
(ii)  points for which a point that it keeps is feasible and at least as good (for a
      covering of all minimizers: strictly better);
(iii) points that are not local minimizers, if the box is bounded and wholly feasible and f is
      continuous on it.

If finitely many such steps leave nothing, f ≥ L. For suppose that a feasible point has f < L, and
follow it through the steps, trading it at (ii) for its better point. It ends in a box of a step
(iii). These boxes form a compact feasible set on which f is continuous, so f has a least value on
them, which is therefore the global minimum. Follow a point that attains it: it stays a global
minimizer with f < L, and so no step can remove it.

The tree of a front has its own argument, in `fronts.py`, and only the methods `FOR_FRONTS`.

A method gets the step's hint, and the box that the step keeps. Both only guide its choices.
Those in `ON_LANES` take a batch of boxes as well, and leave an empty side where they remove one.
"""

from . import (
    affine,
    cases,
    covered,
    elimination,
    far,
    first_order,
    front,
    least_squares,
    linear,
    multipliers,
    newton,
    paving,
    propagation,
    relaxation,
    second_order,
    taylor,
)

METHODS = {
    0: first_order.first_order,
    1: propagation.propagation,
    2: second_order.second_order,
    3: elimination.elimination,
    4: relaxation.relaxation,
    5: covered.covered,
    6: multipliers.multipliers,
    7: far.tail,
    8: propagation.shaving,
    9: taylor.taylor,
    10: front.front,
    11: least_squares.least_squares,
    13: affine.affine,
    14: newton.newton,
    15: paving.inner,
    16: paving.sample,
    17: linear.weighted_sums,
    18: linear.sparse_elimination,
    19: cases.cases,
}
ON_LANES = {0, 1, 2, 4, 5, 8, 9, 10, 11, 13, 14, 15, 16, 17, 18}
FOR_FRONTS = {1, 10}
ELIMINATION, TAYLOR, FRONT, LEAST_SQUARES, AFFINE = 3, 9, 10, 11, 13
