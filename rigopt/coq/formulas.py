"""What a file speaks of: expressions in Coq's operations, and formulas about them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from ..checker.kernel import terms
from ..checker.kernel.calculus import binders
from ..checker.kernel.points import are_true
from ..checker.kernel.problem import Variable
from ..checker.kernel.terms import Term
from ..expression.graph import ONE, ZERO, Node, const, make, ordered, substitute, var

_MOST_EXPONENT = 1000
FUNCTIONS = {"abs": "Rabs", "log": "ln", "asinh": "arcsinh", "min": "Rmin", "max": "Rmax"}
FUNCTIONS |= {op: op for op in ("sqrt", "exp", "sin", "cos", "tan", "asin", "acos", "atan")}
FUNCTIONS |= {"sinh": "sinh", "cosh": "cosh", "tanh": "tanh", "pow": "Rpower"}
RATIONAL = {"const", "add", "sub", "mul", "div", "neg", "pown"}
_SPOKEN = dict.fromkeys(("select", "lt", "le", "eq"), "a branch or a comparison's value")
_SPOKEN["root"] = "an odd root such as cbrt"
BOUND = var(("coq", "t"))  # the variable of an integral


class Unproved(Exception):
    """No proof for Coq was found. The message names what stands in the way."""


class Comparison(NamedTuple):
    left: Node
    relation: str  # "<", "<=", "=" or "<>"
    right: Node

    def denied(self) -> Comparison:
        if self.relation in ("=", "<>"):
            return self._replace(relation="=" if self.relation == "<>" else "<>")
        return Comparison(self.right, "<" if self.relation == "<=" else "<=", self.left)


class Joined(NamedTuple):
    sign: str  # AND, OR or IMPLIES
    parts: tuple[Any, ...]


class Phrase(NamedTuple):
    """Coq's text, with a `{}` for each part. A part is an expression or a formula."""

    template: str
    parts: tuple[Any, ...] = ()


Formula = Comparison | Joined | Phrase
AND, OR, IMPLIES = "/\\", "\\/", "->"
FALSE, TRUE = Phrase("False"), Phrase("True")


def joined(sign: str, parts: Sequence[Formula]) -> Formula:
    if len(parts) > 1:
        return Joined(sign, tuple(parts))
    return parts[0] if parts else TRUE if sign == AND else FALSE


def positive(u: Node, strict: bool = True) -> Comparison:
    return Comparison(ZERO, "<" if strict else "<=", u)


def integer(x: Node) -> Phrase:
    return Phrase("integer {}", (x,))


def integrable(integral: Node) -> Phrase:
    return Phrase("ex_RInt {} {} {}", (function(BOUND, integral.value[0]), *integral.value[1:]))


def function(x: Node, body: Node | Formula) -> Phrase:
    return Phrase("fun {} : R => {}", (x, body))


def variable(i: int) -> Node:
    return var(("coq", i))


def leaves(formula: Any) -> Iterator[Node]:
    """The expressions in a formula."""
    if isinstance(formula, Node):
        yield formula
    else:
        for part in formula[::2] if isinstance(formula, Comparison) else formula.parts:
            yield from leaves(part)


def replaced(formula: Any, images: Mapping[Node, Node]) -> Any:
    """An expression or a formula, with each key replaced by its image."""
    old = list(leaves(formula))
    new = dict(zip(old, substitute(old, images), strict=True))

    def image(part: Any) -> Any:
        if isinstance(part, Node):
            return new[part]
        if isinstance(part, Comparison):
            return Comparison(new[part.left], part.relation, new[part.right])
        return part._replace(parts=tuple(map(image, part.parts)))

    return image(formula)


def domains(roots: Sequence[Node], zero_base: bool = False) -> list[Comparison]:
    """Where these hold, Coq's total operations are the partial ones. Inner ones come first.

    With `zero_base`, a positive constant power is Coq's `rpow`, which is right at 0 too.
    """
    found = []
    for node in ordered(roots):
        op, u = node.op, node.args[0] if node.args else ZERO
        if op in ("sqrt", "log", "pow", "powr"):
            is_closed = op == "sqrt" or (op == "powr" and zero_base and node.value > 0)
            found.append(positive(u, not is_closed))
        elif op == "div" or (op == "pown" and node.value < 0):
            found.append(Comparison(node.args[-1], "<>", ZERO))
        elif op == "tan":
            found.append(Comparison(make("cos", u), "<>", ZERO))
        elif op in ("asin", "acos"):
            found += [Comparison(const(-1), "<=", u), Comparison(u, "<=", ONE)]
    return list(dict.fromkeys(found))


def definition(node: Node) -> Node | None:
    """What Coq's own definition of the operation unfolds to."""
    op, u = node.op, node.args[0] if node.args else ZERO
    if op in ("sinh", "cosh"):
        return make("sub" if op == "sinh" else "add", make("exp", u), make("exp", -u)) / 2
    if op in ("tan", "tanh"):
        return make(op.replace("tan", "sin"), u) / make(op.replace("tan", "cos"), u)
    if op == "asinh":
        return make("log", u + make("sqrt", u**2 + 1))
    return make("exp", node.args[1] * make("log", u)) if op == "pow" else None


def needed(t: Term) -> Sequence[Term]:
    """Its arguments; but of a `select` on a constant that is true, only the first branch."""
    is_constant = t.op == "select" and not t.args[0].mask
    return t.args[1:2] if is_constant and all(are_true([Term("le", 1, t.args[0])])) else t.args


class Terms:
    """From the kernel's terms to expressions in Coq's operations, and back."""

    def __init__(self) -> None:
        self._nodes, self._terms = dict[Term, Node](), dict[Node, Term]()

    def node(self, root: Term) -> Node:
        nodes = self._nodes
        for t in terms.walk([root], lambda t: () if t in nodes else needed(t)):
            if t not in nodes:
                args = [nodes[arg] for arg in needed(t)]
                is_branch = t.op == "select" and len(args) == 1
                nodes[t] = args[0] if is_branch else self._converted(t, args)
        return nodes[root]

    def _converted(self, t: Term, args: list[Node]) -> Node:
        op, value = t.op, t.value
        if op == "var":
            return variable(value)
        if op == "binder":
            return self._integral(t)
        if op == "powr" and value.denominator == 2:
            op, args, value = "pown", [make("sqrt", *args)], value.numerator
            if value == 1:
                return args[0]
        if op == "pown" and value == -1:
            return 1 / args[0]
        if op == "pown" and abs(value) > _MOST_EXPONENT:
            raise Unproved(f"an exponent over {_MOST_EXPONENT}")
        if op not in (*FUNCTIONS, *RATIONAL, "pi", "powr"):
            raise Unproved(f"{_SPOKEN.get(op, op)}, which CoqInterval lacks")
        return make(op, *args, value=value)

    def _integral(self, t: Term) -> Node:
        kind, *parts = binders.read(t.value, len(t.args))
        if kind != "integral":
            raise Unproved(f"a {kind} that has no formula")
        if t.mask or any(u.op == "binder" for u in terms.walk(parts[:1])):
            raise Unproved("an integral that depends on a variable")
        if not all(isinstance(part, Term) for part in parts):
            raise Unproved("an improper integral")
        closed = map(self.node, terms.substitute(parts, [Term("var", value=0), *t.args]))
        return make("integral", value=tuple(substitute(list(closed), {variable(0): BOUND})))

    def side(self, v: Variable) -> tuple[Node | None, Node | None]:
        return self.node(v.low) if v.low else None, self.node(v.high) if v.high else None

    def term(self, root: Node) -> Term:
        known = self._terms
        nodes: list[Node] = terms.walk([root], lambda u: () if u in known else u.args)  # type: ignore
        for node in (node for node in nodes if node not in known):
            if node.op == "integral":
                parts = map(self.term, substitute(node.value, {BOUND: variable(0)}))
                text = binders.Binder("integral", *parts).text()
                known[node] = Term("binder", terms.const(0), value=text)
            else:
                value = node.value[1] if node.op == "var" else node.value
                known[node] = Term(node.op, *(known[arg] for arg in node.args), value=value)
        return known[root]


def digits(q: Fraction) -> tuple[int, int]:
    """Its numerator and denominator as it is printed: over a power of ten, if that is short."""
    for places in range(25):
        if 10**places % q.denominator == 0:
            return q.numerator * 10**places // q.denominator, 10**places
    return q.as_integer_ratio()
