"""`inclusion`: an expression compiled into a function from boxes to enclosures of its range."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, Literal, overload

import numpy as np

from ..compiler import Program
from ..errors import InputError, about
from ..expression import calculus, domain
from ..expression.graph import ONE, Node, const, make, substitute, total
from ..expression.model import Variable
from ..readers import reading
from ..readers.bounds import check_assumptions, name_of
from ..readers.numerals import described, is_instance
from .interval import Interval

Form = Literal["natural", "mean_value", "both"]
Box = Mapping[Any, Any] | list[Any] | tuple[Any, ...]


def _mean_value(root: Node, variables: list[Node]) -> Node:
    """f(c) + Σ gᵢ·(xᵢ − cᵢ) around the centre c, where that is valid, and f itself elsewhere.

    Where f is proved continuous on the box, its gradient holds the slopes between any two points.
    """
    centres = {x: make("centre", x) for x in variables}
    slopes = calculus.gradient(root, variables)
    terms = [slope * (x - centres[x]) for x, slope in zip(variables, slopes, strict=True)]
    form = make("known", substitute([root], centres)[0] + total(terms))
    condition = domain.continuous([root])
    if condition is ONE:
        return form
    proved = make("step", make("known", condition) - 1)  # 0 for a condition of [0, 1]
    return make("select", proved, form, root)


class _Scope(reading.Scope):
    """Keeps the SymPy symbols that carry assumptions, to be checked once there are boxes."""

    def __init__(self, names: list[Any]) -> None:
        super().__init__(names)
        self.assumed: set[tuple[int, Any]] = set()
        self._columns = {node: k for k, node in enumerate(self.variables)}

    def symbol(self, name: str, symbol: Any) -> Node:
        node = super().symbol(name, symbol)
        if len(getattr(symbol, "assumptions0", ())) > 1:
            self.assumed.add((self._columns[node], symbol))
        return node


class Inclusion:
    """A compiled inclusion function. `inclusion` makes one; any number of threads may call it."""

    def __init__(self, root: Node, scope: _Scope, form: Form) -> None:
        self._root, self._scope, self._form = root, scope, form
        output = root if form == "natural" else _mean_value(root, scope.variables)
        output = make("meet", root, output) if form == "both" else output
        self._enclosure = Program(scope.variables, [output])

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the variables, in the order of a box's intervals."""
        return tuple(self._scope.nodes)

    @overload
    def __call__(self, boxes: Box) -> Interval: ...
    @overload
    def __call__(self, boxes: np.ndarray) -> Any: ...
    def __call__(self, boxes: Any) -> Any:
        """For one box an Interval; for an array of shape (m, n, 2) an array of shape (m, 2).

        It holds the expression's value at every point of the box where that is defined.
        """
        ends = self._run(self._enclosure, boxes)
        return ends if _is_batch(boxes) else Interval._of(*ends[0])

    def defined(self, boxes: Box | np.ndarray) -> Any:
        """Whether the expression is proved to have a value on all of a box: a bool for each."""
        proved = self._run(self._domain, boxes)[:, 0] == 1
        return proved if _is_batch(boxes) else bool(proved[0])

    @cached_property
    def _domain(self) -> Program:
        return Program(self._scope.variables, [domain.defined([self._root])])

    def __reduce__(self) -> tuple[Any, ...]:
        return Inclusion, (self._root, self._scope, self._form)

    def __repr__(self) -> str:
        return f"<inclusion function of {', '.join(self.variables)}, form={self._form!r}>"

    def _run(self, program: Program, boxes: Any) -> np.ndarray:
        batch = self._batch(boxes) if _is_batch(boxes) else np.array([self._box(boxes)])
        empty = _empty_boxes(batch)
        if self._scope.assumed:
            self._check_assumptions(np.delete(batch, empty, axis=0))
        ends = program(batch)[:, 0]
        ends[empty] = math.nan
        return ends

    def _box(self, box: Any) -> list[tuple[float, float]]:
        names = self.variables
        if isinstance(box, Mapping):
            given = {name_of(key): side for key, side in box.items()}
            if len(given) < len(box):
                raise InputError("the box gives a variable twice")
            for name in sorted(given.keys() ^ set(names)):
                fault = "is not a variable" if name in given else "has no interval in the box"
                raise InputError(f"{name!r} {fault}")
            box = [given[name] for name in names]
        is_sequence = isinstance(box, list | tuple) or getattr(box, "ndim", 0) > 0
        if not is_sequence or len(box) != len(names):
            raise InputError(
                f"a box is a list of {len(names)} interval(s) or a dict by name, and many boxes "
                f"are an array of shape (m, {len(names)}, 2); found {described(box)}"
            )
        sides = []
        for name, side in zip(names, box, strict=True):
            with about(name):
                sides.append(Interval(side))
        return [(side.lo, side.hi) for side in sides]

    def _batch(self, boxes: np.ndarray) -> np.ndarray:
        n, kind = len(self._scope.variables), boxes.dtype.kind
        if boxes.shape[1:] != (n, 2):
            raise InputError(f"expected an array of shape (m, {n}, 2), not {boxes.shape}")
        if (kind == "f" and boxes.itemsize <= 8) or (
            kind in "iu" and ((boxes >= -(2**53)) & (boxes <= 2**53)).all()
        ):
            return np.asarray(boxes, np.float64)
        # Any other cast could round an end inward.
        return np.array([self._box(box) for box in boxes]).reshape(boxes.shape)

    def _check_assumptions(self, batch: np.ndarray) -> None:
        for column, symbol in self._scope.assumed if len(batch) else ():
            ends = batch[:, column].min(), batch[:, column].max()
            low, high = (const(end) if math.isfinite(end) else None for end in ends)
            check_assumptions(symbol, Variable(str(symbol), low, high, bool(symbol.is_integer)))


def _is_batch(boxes: Any) -> bool:
    return isinstance(boxes, np.ndarray) and boxes.ndim >= 3


def _empty_boxes(batch: np.ndarray) -> np.ndarray:
    """The numbers of the boxes with a side [NaN, NaN]. Any other side must be an interval."""
    lo, hi = batch[..., 0], batch[..., 1]
    fine = (lo <= hi) & (lo < math.inf) & (hi > -math.inf)
    if fine.all():
        return np.zeros(0, np.int64)
    for box, side in np.argwhere(~fine & ~(np.isnan(lo) & np.isnan(hi)))[:1]:
        raise InputError(f"boxes[{box}, {side}] is {batch[box, side].tolist()}, not an interval")
    return np.flatnonzero(~fine.all(axis=1))


def _listed(variables: Any) -> list[Any]:
    if isinstance(variables, str):
        variables = variables.replace(",", " ").split()
    elif is_instance(variables, "sympy", "Symbol", "Indexed"):
        variables = [variables]
    if isinstance(variables, set | frozenset) or not isinstance(variables, Iterable):
        raise InputError(f"variables must be a list, in order, not {described(variables)}")
    if not (listed := list(variables)):
        raise InputError("there are no variables: for a constant, use Interval")
    return listed


def inclusion(expression: Any, variables: Any, form: Form = "natural") -> Inclusion:
    """Compile an expression into a function that encloses its range over a box.

    `expression` is text, SymPy, or a Python function of the array of variables, and `variables`
    lists their names or symbols. The "natural" form does each operation on intervals. The
    "mean_value" form is sharper on small boxes, and gives way to the natural one on a box where
    the expression is not proved continuous. "both" is their intersection.
    """
    if form not in ("natural", "mean_value", "both"):
        raise InputError(f"form must be 'natural', 'mean_value' or 'both', not {described(form)}")
    scope = _Scope(_listed(variables))
    with about("the expression"):
        root = reading.expression(expression, scope)
    scope.functions.clear()  # They need not pickle.
    return Inclusion(root, scope, form)
