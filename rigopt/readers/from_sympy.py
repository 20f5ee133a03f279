"""Read SymPy expressions into graph, by walking them: nothing is sympified or simplified."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import partial, reduce
from typing import Any

import sympy
from sympy.assumptions.assume import AppliedPredicate
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import BooleanAtom, BooleanFunction
from sympy.matrices.expressions.matexpr import MatrixElement

from ..errors import InputError
from ..expression.graph import ONE, UNDEFINED, ZERO, Node, const
from . import conditions, folding, functions, numerals
from .booleans import as_truth
from .calculus.symbolic import BINDERS, read_binder
from .conditions import Truth
from .limits import Budget, Step, descend
from .values import complexes, matrices, operators, spectra
from .values.matrices import Matrix
from .values.operators import Value

# Gives the variable of that name, having checked the symbol's assumptions against it.
Lookup = Callable[[str, Any], Node]
# Classes whose arguments are those of one of our functions.
_CALLS = {
    **{name: name for name in (*complexes.PARTS, "Determinant", "Trace", "Transpose", "Adjoint")},
    "MatrixSolve": "solve",
    "DotProduct": "dot",
}
_SIGNS = {"positive": ">", "negative": "<", "nonnegative": ">=", "nonpositive": "<="}
_SIGNS |= {"zero": "==", "nonzero": "!="}


def read_number(expression: Any, lookup: Lookup) -> Node:
    return _read(_Reader(lookup).number(expression))


def read_condition(condition: Any, lookup: Lookup) -> Truth:
    return _read(_Reader(lookup).truth(condition))


def decided_truths(condition: Any) -> list[bool]:
    """The bare truths that stand where a comparison is expected, each once."""
    found, pending, seen = dict[bool, None](), [condition], set()
    while pending:
        part = pending.pop()
        if isinstance(part, BooleanAtom):
            found[bool(part)] = None
        elif isinstance(part, BooleanFunction) and id(part) not in seen:
            seen.add(id(part))
            pending += part.args
    return list(found)


def _read(step: Step[Any]) -> Any:
    try:
        return descend(step)
    except RecursionError:
        raise InputError("the expression is nested too deeply for SymPy: give it as text") from None


class _Reader:
    def __init__(self, lookup: Lookup) -> None:
        self.lookup = lookup
        self.symbols: dict[str, Any] = {}
        self.indices: dict[Any, Node] = {}  # of the sums and integrals that are open
        # By id, with the object to keep the id its own.
        self.known: dict[int, tuple[Any, Value]] = {}
        self.truths: dict[int, tuple[Any, Truth]] = {}
        self.budget = Budget()

    def number(self, expr: Any) -> Step[Node]:
        return operators.real((yield from self.value(expr)))

    def value(self, expr: Any) -> Step[Value]:
        """A real or complex number, or a matrix."""
        if id(expr) not in self.known:
            node = yield from self.translate(expr)
            self.known[id(expr)] = expr, node
        return self.known[id(expr)][1]

    def numbers(self, exprs: Sequence[Any]) -> Step[list[Node]]:
        return list(map(operators.real, (yield from self.values(exprs))))

    def values(self, exprs: Sequence[Any]) -> Step[list[Any]]:
        found = []
        for expr in exprs:
            found.append((yield self.value(expr)))
        return found

    def translate(self, expr: Any) -> Step[Value]:
        if isinstance(expr, sympy.Symbol):
            return self.indices.get(expr) or self.variable(str(expr), expr)
        if isinstance(expr, sympy.Idx):
            if expr not in self.indices and not expr.label.is_Integer:
                raise InputError(f"the index {expr} is outside any Sum or Product over it")
            return self.indices.get(expr) or _constant(expr.label)
        if isinstance(expr, MatrixElement) and not isinstance(expr.parent, sympy.MatrixSymbol):
            return operators.entry(*(yield from self.values(expr.args)))
        if type(expr).__name__ in _CALLS and type(expr).__module__.startswith("sympy."):
            return operators.call(_CALLS[type(expr).__name__], *(yield from self.values(expr.args)))  # type: ignore[return-value]
        if isinstance(expr, sympy.MatrixBase | sympy.MatrixExpr):
            return (yield from self.matrix(expr))
        if isinstance(expr, sympy.Indexed | MatrixElement):
            indices = yield from self.numbers(expr.args[1:])
            inside = ", ".join(
                str(folding.whole(index, f"an index of {expr}")) for index in indices
            )
            return self.variable(f"{expr.args[0]}[{inside}]", expr, expr.args[0])
        if isinstance(expr, sympy.AtomicExpr):
            return complexes.I if expr is sympy.I else _constant(expr)
        if isinstance(expr, sympy.Add):
            terms = yield from self.values(expr.args)
            if not all(isinstance(term, Node) for term in terms):
                return operators.signed_sum([(False, term) for term in terms])
            signed = [(True, t.args[0]) if t.op == "neg" else (False, t) for t in terms]
            return folding.signed_sum(sorted(signed, key=lambda term: term[0]))
        if isinstance(expr, sympy.Mul):
            factors = yield from self.values(expr.args)
            reals = [factor for factor in factors if isinstance(factor, Node)]
            others = [factor for factor in factors if not isinstance(factor, Node)]
            return reduce(operators.mul, [_product(reals), *others] if reals else others)
        if isinstance(expr, sympy.Pow):
            base, exponent = yield from self.values(expr.args)
            # SymPy itself writes |z| as the root of z·conjugate(z), multiplied out.
            is_root = (
                isinstance(base, complexes.Complex) and expr.exp.is_Rational and expr.exp.q > 1
            )
            return operators.power(complexes.simplest(base) if is_root else base, exponent)
        if isinstance(expr, sympy.Piecewise):
            return (yield from self.piecewise(expr))
        if isinstance(expr, BINDERS):
            return (yield from self.binder(expr))
        if isinstance(expr, sympy.Poly):
            if expr.domain.is_FiniteField:
                raise InputError("a Poly with a modulus is not a real function")
            return (yield self.number(expr.as_expr()))
        if isinstance(expr, sympy.UnevaluatedExpr):
            return (yield self.value(expr.args[0]))
        name = _function_name(expr)
        return operators.call(name, *(yield from self.values(expr.args)))  # type: ignore[return-value]

    def matrix(self, expr: Any) -> Step[Value]:
        if isinstance(expr, sympy.MatAdd):
            terms = yield from self.values(expr.args)
            return operators.signed_sum([(False, term) for term in terms])
        if isinstance(expr, sympy.MatMul):
            return reduce(operators.mul, (yield from self.values(expr.args)))
        if isinstance(expr, sympy.MatPow):  # an Inverse is one too
            return operators.power(*(yield from self.values([expr.base, expr.exp])))
        if isinstance(expr, sympy.HadamardProduct):
            factors = yield from self.values(expr.args)
            return matrices.entrywise(lambda *entries: complexes.multiplied(entries), *factors)
        height, width = (
            folding.whole(size, "the size of a matrix")
            for size in (
                yield from self.numbers(
                    [sympy.Integer(size) if type(size) is int else size for size in expr.shape]
                )
            )
        )
        self.budget.spend(height * width)
        items = [expr[i, j] for i in range(height) for j in range(width)]
        is_opaque = any(isinstance(item, MatrixElement) and item.parent == expr for item in items)
        if is_opaque and not isinstance(expr, sympy.MatrixSymbol):
            raise InputError(f"unsupported matrix {type(expr).__name__}")
        entries = list(map(operators.scalar, (yield from self.values(items))))
        return Matrix.filled(height, width, lambda i, j: entries[i * width + j])

    def variable(self, name: str, expr: Any, base: Any = None) -> Node:
        identity = expr if base is None else base
        if self.symbols.setdefault(name, identity) != identity:
            raise InputError(f"two different SymPy symbols are both named {name}")
        return self.lookup(name, expr)

    def piecewise(self, expr: Any) -> Step[Value]:
        branches = []
        for value, condition in expr.args:
            truth = yield self.truth(_on_reals(condition) if value.has(sympy.sign) else condition)
            if truth != conditions.FALSE:
                node = UNDEFINED if value is sympy.nan else (yield self.value(value))
                branches.append((operators.scalar(node), truth.node))
            if truth == conditions.TRUE:
                break
        return complexes.piecewise(branches)

    def binder(self, binder: Any) -> Step[Value]:
        """All but a Product are linear in their body, so a complex one is taken part by part."""
        body, bodies = binder.args[0], []
        by_parts = not isinstance(binder, sympy.Product)
        by_parts &= not any(other.has(body) and body.has(sympy.I) for other in binder.args[1:])

        def bound(part: Any, expr: Any, symbols: Mapping[Any, Node]) -> Step[Node]:
            outer = self.indices, self.known
            self.indices, self.known = {**self.indices, **symbols}, {}
            value = operators.scalar((yield self.value(expr)))
            self.indices, self.known = outer
            if not (by_parts and expr is body):
                return operators.real(value)
            bodies.append(value)
            return part(value)

        re = yield from read_binder(binder, partial(bound, complexes.real_part), self.budget)
        if all(isinstance(value, Node) for value in bodies):
            return re
        im = yield from read_binder(binder, partial(bound, complexes.imaginary_part), self.budget)
        return complexes.Complex(operators.real(re), operators.real(im))

    def truth(self, condition: Any) -> Step[Truth]:
        if condition is sympy.true or condition is sympy.false:
            return conditions.TRUE if condition else conditions.FALSE
        if isinstance(condition, sympy.Rel):
            left, right = yield from self.values(condition.args)
            return operators.compare(left, condition.rel_op, right)
        if isinstance(condition, AppliedPredicate):
            return _predicate(
                condition.function.name, (yield from self.values(condition.arguments))
            )
        if isinstance(condition, sympy.Symbol) and (own := as_truth((yield self.value(condition)))):
            return own
        if not isinstance(condition, BooleanFunction):
            shown = numerals.described(condition)
            raise InputError(f"expected a comparison with <=, >= or Eq, found {shown}")
        name = type(condition).__name__
        is_plain = name in ("And", "Or", "Not")
        # Stored problems have SymPy's own normal form of the others, where it is short.
        if name not in conditions.CONNECTIVES or not (is_plain or _is_long(condition)):
            return (yield self.truth(condition.to_nnf(simplify=False)))
        if id(condition) not in self.truths:
            parts = []
            for part in condition.args:
                parts.append((yield self.truth(part)))
            self.truths[id(condition)] = condition, conditions.connected(name, parts)
        return self.truths[id(condition)][1]


def _is_long(condition: Any) -> bool:
    inner = [own for part in condition.args for own in part.args]
    is_deep = any(isinstance(own, BooleanFunction) for own in inner)
    return is_deep or any(
        len(own.args) > 4
        for own in (condition, *condition.args)
        if isinstance(own, BooleanFunction)
    )


def _predicate(name: str, arguments: list[Value]) -> Truth:
    """One of SymPy's `Q`."""
    name, value = str(name), arguments[0]
    if name in _SIGNS:
        return conditions.compare(operators.real(value), _SIGNS[name], ZERO)
    if isinstance(value, Matrix) and name == "positive_definite":
        return spectra.is_positive(value, strictly=True)
    if isinstance(value, Matrix) and name == "symmetric":
        return operators.compare(value, "==", value.T)
    if isinstance(value, Matrix) and name in ("invertible", "singular"):
        relation = "==" if name == "singular" else "!="
        return operators.compare(matrices.determinant(value), relation, ZERO)
    raise InputError(f"unsupported condition Q.{name}")


def _constant(expr: Any) -> Node:
    name = str(expr) if isinstance(expr, sympy.NumberSymbol) else None
    if name in functions.CONSTANTS:
        return functions.CONSTANTS[name]
    if expr is sympy.zoo:
        raise numerals.complex_constant(str(expr))
    value = numerals.finite(expr) if isinstance(expr, sympy.Number) else None
    if value is None:
        raise InputError(f"unsupported constant {expr}")
    return const(value)


def _function_name(expr: Any) -> str:
    name = type(expr).__name__
    if isinstance(expr, sympy.Rel | BooleanFunction | BooleanAtom):
        raise InputError(f"expected an expression, but {numerals.described(expr)} is a condition")
    if isinstance(expr, AppliedUndef) or not type(expr).__module__.startswith("sympy."):
        raise InputError(f"unsupported function {name!r}: it is not one of SymPy's own")
    if isinstance(expr, sympy.Limit):
        raise InputError("a Limit is not supported: give its value")
    if name not in functions.FUNCTIONS:
        raise functions.unsupported(name)
    return name


def _on_reals(condition: Any) -> Any:
    """The condition with im(x) = 0 for each variable: `real_root` tests that of its argument."""
    parts = condition.atoms(sympy.im)
    zeros = {p: sympy.S.Zero for p in parts if isinstance(p.args[0], sympy.Symbol | sympy.Indexed)}
    return condition.xreplace(zeros) if zeros else condition


def _product(factors: list[Node]) -> Node:
    """SymPy has no division, negation or real root: find them among the factors."""
    if factors[0].op == "const" and factors[0].value < 0:
        return folding.neg(_product([const(-factors[0].value), *factors[1:]]))
    above, below = [], []
    for factor in _with_real_roots(factors):
        if factor.op in ("pown", "powr") and factor.value < 0:
            below.append(folding.power(factor.args[0], const(-factor.value)))
        else:
            above.append(factor)
    top = folding.multiplied(above)
    return folding.div(top, folding.multiplied(below)) if below else top


def _with_real_roots(factors: list[Node]) -> list[Node]:
    """Replace sign(u) and |u|^(1/n), for an odd n, by the real root, which has no jump in it."""
    factors = list(factors)
    for k, factor in enumerate(factors):
        if factor.op != "powr" or factor.args[0].op != "abs":
            continue
        u, order = factor.args[0].args[0], factor.value.denominator
        sign = folding.apply("sign", u)
        if factor.value == Fraction(1, order) and order % 2 and sign in factors:
            factors[k] = folding.apply("root", u, value=order)
            factors[factors.index(sign)] = ONE
    return factors
