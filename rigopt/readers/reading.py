"""The front door: whatever users pass becomes graph here, or an InputError.

Wherever a function takes `names`, that is the variables in order, each a name, a symbol, a
`Variable` or a `Range`. Only with the last two are SymPy's assumptions checked.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from ..errors import InputError, about, warn
from ..expression.graph import UNDEFINED, Node, var
from ..expression.model import Constraint, Model, Variable
from . import conditions
from .bounds import Range, check_assumptions, is_scalar, keyed, name_of, ranges
from .calculus import declaring
from .conditions import And, Condition, Or, Truth
from .constants import constant, exact, require_real
from .domains import nowhere_defined
from .numerals import described, is_instance, is_mpmath_constant
from .text.parser import Meanings, parse_condition, parse_number

if TYPE_CHECKING:  # the reader of Python is large, and a command never needs it
    from .python.crosscheck import TracedFunction

__all__ = [
    "And",
    "Condition",
    "Or",
    "Scope",
    "condition",
    "constant",
    "constraints",
    "exact",
    "expression",
    "keys",
    "model",
    "name_of",
    "ranges",
]
_UNCOUNTED = (
    "the number of variables is unknown, since the Bounds are scalars: "
    "give x0, or a bound for each variable, as in Bounds([0]*n, [1]*n)"
)


class Scope:
    """The names that an expression may use: its variables, then any definitions.

    It is `uncounted` if its one variable may stand for any number of them.
    """

    def __init__(self, names: Iterable[Any], uncounted: bool = False) -> None:
        given = list(names)
        self.ranges = {item.variable.name: item for item in given if isinstance(item, Range)}
        given = [item.variable if isinstance(item, Range) else item for item in given]
        self._uncounted = uncounted
        self.functions: list[TracedFunction] = []  # the Python functions read so far
        self.assumptions: list[str] = []  # what reading has taken on trust
        self.declared = {item.name: item for item in given if isinstance(item, Variable)}
        self.variables = [var(i.name if isinstance(i, Variable) else name_of(i)) for i in given]
        self.nodes: dict[str, Node] = {node.value: node for node in self.variables}
        self.names: Meanings = self.nodes  # with any definitions, which only text can use
        self._checked: set[tuple[str, Any]] = set()
        if len(self.nodes) < len(given):
            raise InputError("a variable is listed twice")

    def symbol(self, name: str, symbol: Any) -> Node:
        """The variable that a SymPy symbol stands for."""
        name = name if name in self.nodes else name.replace(", ", ",")
        if name not in self.nodes:
            raise InputError(f"the variable {name!r} has no bounds")
        if name in self.declared and (name, symbol) not in self._checked:
            check_assumptions(symbol, *self.ranges.get(name, [self.declared[name]]))
            self._checked.add((name, symbol))
        return self.nodes[name]

    def trace(self, function: Any, args: Any, worst: int = 0) -> list[Node | Truth]:
        """What a Python function returns for the variables. As in SciPy, `args` may be one item.

        An objective may return the infinity with the sign `worst`, to say "infeasible".
        """
        from .python.crosscheck import TracedFunction

        extra = args if isinstance(args, tuple) else (args,)
        names = [node.value for node in self.variables]
        ranges = [self.declared.get(name) or Variable(name, None, None) for name in names]
        try:
            traced = TracedFunction(function, extra, ranges)
        except InputError as error:
            if self._uncounted:
                error.args = (f"{_UNCOUNTED}. With one variable, {error}",)
            raise
        for sign in traced.infinities - {worst}:
            raise InputError(
                f"the function returns {'-' * (sign < 0)}inf, which says 'infeasible' only as the "
                "worst value of an objective: return a number, or np.nan for 'undefined'"
            )
        if self._uncounted and _depends_on_count(function, extra, traced.values):
            raise InputError(_UNCOUNTED)
        self.functions.append(traced)
        if traced.infinities and traced.values == [UNDEFINED]:  # as a constant it would be refused
            return [nowhere_defined(self.variables[0])]
        return traced.values


def _depends_on_count(function: Any, args: tuple, values: list[Node | Truth]) -> bool:
    """Whether a function of one variable would as well take more, and then be another."""
    from .python.tracing import trace

    for count in (2, 3, 12):
        with suppress(InputError):
            others = trace(function, [var(f"x{k}") for k in range(count)], args).values
            if len(others) == len(values) and others != values:
                return True
    return False


def _scope(names: Iterable[Any] | Scope) -> Scope:
    return names if isinstance(names, Scope) else Scope(names)


def _is_sympy(obj: Any) -> bool:
    return is_instance(obj, "sympy", "Basic", "MatrixBase")


def keys(bounds: Any) -> tuple[Any, ...]:
    """The user's own key for each variable, in order: a symbol or a name."""
    return tuple(keyed(bounds))


def expression(obj: Any, names: Iterable[Any] | Scope, args: Any = (), worst: int = 0) -> Node:
    """Text, SymPy, a number, or a Python function of the array of variables and of `args`."""
    scope = _scope(names)
    with declaring(scope.declared):
        if isinstance(obj, str):
            node = parse_number(obj, scope.names)
        elif _is_sympy(obj):
            from .from_sympy import read_number

            node = read_number(obj, scope.symbol)
        elif callable(obj) and not is_mpmath_constant(obj):
            from .python.tracing import one_number

            node = one_number(scope.trace(obj, args, worst))
        else:
            node = constant(obj)
    require_real([node])
    return node


def _truth(obj: Any, scope: Scope, args: Any = (), subject: str = "the claim") -> Truth:
    with declaring(scope.declared):
        if isinstance(obj, str):
            truth = parse_condition(obj, scope.names)
        elif _is_sympy(obj):
            from .from_sympy import decided_truths, read_condition

            for value in decided_truths(obj):
                _trust_sympy(scope, subject if obj == value else f"a part of {subject}", value)
            truth = read_condition(obj, scope.symbol)
        elif obj is None:
            raise InputError(
                "expected a comparison, found None: for SymPy's M.is_positive_definite, "
                "write Q.positive_definite(M)"
            )
        elif isinstance(obj, bool):
            raise InputError(
                f"expected a comparison, found {obj}: "
                "in SymPy write Eq(a, b), since a == b is a bool"
            )
        elif callable(obj):
            from .python.tracing import all_conditions

            truth = all_conditions(scope.trace(obj, args))
        elif isinstance(obj, Mapping) or _is_scipy(obj):
            from .python.from_scipy import read_constraint

            truth = read_constraint(obj, scope.variables, scope.trace)
        else:
            raise InputError(f"expected a comparison such as 'x + y <= 1', found {described(obj)}")
    _require_real(conditions.tree(truth))
    return truth


def _trust_sympy(scope: Scope, subject: str, value: bool) -> None:
    scope.assumptions.append(f"SymPy was right to decide that {subject} is {value}")
    warn(
        f"SymPy has decided that {subject} is {value} before rigopt could see it, and SymPy can be "
        "wrong: to have it proved, write it with evaluate=False, as in Lt(a, b, evaluate=False), "
        "or as text"
    )


def _require_real(condition: Condition) -> None:
    """Refuse a constant such as sqrt(-1) that leaves the condition true nowhere."""
    faults: dict[int, InputError | None] = {}
    for part in conditions.parts_of(condition):
        if isinstance(part, Constraint) and part is not condition:
            continue
        if isinstance(part, Or):
            each = (faults[id(own)] if id(own) in faults else _fault([own]) for own in part.parts)
            faults[id(part)] = first if (first := next(each)) and all(each) else None
        else:
            own = part.parts if isinstance(part, And) else [part]
            inner = (faults[id(inner)] for inner in own if isinstance(inner, Or))
            faults[id(part)] = _fault(own) or next(filter(None, inner), None)
    if fault := faults[id(condition)]:
        raise fault


def _fault(parts: Sequence[Condition]) -> InputError | None:
    try:
        require_real([part.expression for part in parts if isinstance(part, Constraint)])
    except InputError as error:
        return error
    return None


def _is_scipy(obj: Any) -> bool:
    return is_instance(obj, "scipy.optimize", "LinearConstraint", "NonlinearConstraint", "Bounds")


def condition(obj: Any, names: Iterable[Any] | Scope, args: Any = ()) -> Condition:
    """A comparison or a combination of them, as a tree of And, Or and Constraint."""
    return conditions.tree(_truth(obj, _scope(names), args))


def constraints(objs: Any, names: Iterable[Any] | Scope) -> tuple[Constraint, ...]:
    """One constraint or a list of them. A chain or a range gives a Constraint for each side.

    After them come those of the variables' open ends.
    """
    scope, found = _scope(names), []
    objs = () if objs is None else objs
    single = isinstance(objs, str | bytes | Mapping) or not isinstance(objs, Iterable)
    for number, obj in enumerate([objs] if single else objs, 1):
        with about(f"constraint {number}"):
            truth = _truth(obj, scope, subject=f"constraint {number}")
            found += conditions.as_constraints(truth, scope.declared)
    return (*found, *(c for given in scope.ranges.values() for c in given.constraints()))


_read_constraints = constraints


def model(
    objective: Any,
    bounds: Any,
    constraints: Any = (),
    integers: Any = (),
    maximize: bool = False,
    args: Sequence[Any] = (),
) -> Model:
    """The whole problem."""
    return model_in(scope_of(bounds, integers), objective, constraints, maximize, args)


def scope_of(bounds: Any, integers: Any, by_key: dict[Any, Any] | None = None) -> Scope:
    """The variables of these bounds. An iterator that `keyed` has used up is given as `by_key`."""
    return Scope(ranges(bounds if by_key is None else by_key, integers), is_scalar(bounds))


def model_in(scope: Scope, objective: Any, constraints: Any, maximize: bool, args: Any) -> Model:
    declared = tuple(scope.declared.values())
    if (not isinstance(args, tuple | list) or args) and (
        _is_sympy(objective) or not callable(objective)
    ):
        raise InputError("args is only for an objective that is a Python function")
    with about("the objective"):
        node = expression(objective, scope, args, -1 if maximize else 1)
    return Model(declared, node, _read_constraints(constraints, scope), bool(maximize))
