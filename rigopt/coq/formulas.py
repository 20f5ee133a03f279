"""Expressions in Coq: as text, and as the primitive operations to which that text unfolds."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

from ..errors import InputError
from ..expression.graph import ZERO, Node, make, ordered, variables_of

_MOST_EXPONENT, _MOST_DIGITS, _SHORT = 1000, 25, 60
_NAMES = {"abs": "Rabs", "log": "ln", "asinh": "arcsinh", "min": "Rmin", "max": "Rmax"}
_NAMES |= {op: op for op in ("sqrt", "exp", "sin", "cos", "tan", "atan", "sinh", "cosh", "tanh")}
_NAMES |= {"pow": "Rpower"}
_INFIX = {"add": ("+", 1), "sub": ("-", 1), "mul": ("*", 2), "div": ("/", 2)}
_SPOKEN = dict.fromkeys(("select", "lt", "le"), "a branch or a comparison's value")
_POWER, _CALL, _ATOM = 3, 4, 5
_KEYWORDS = """
    as at by cofix else end exists exists2 fix for forall fun if in let match mod return then using
    where with IF Prop Set SProp Type Axiom Definition Fixpoint CoFixpoint Hypothesis Parameter
    Theorem Variable
"""
_RESERVED = {*_KEYWORDS.split(), *_NAMES.values(), "R", "PI", "f", "True", "False", "statement"}


class Comparison(NamedTuple):
    left: Node
    relation: str  # "<", "<=", "=" or "<>"
    right: Node

    def denied(self) -> Comparison:
        return Comparison(self.right, "<" if self.relation == "<=" else "<=", self.left)


def compared(g: Node, relation: str) -> Comparison:
    """g in relation to 0, with its two sides as they were written."""
    sides = g.args if g.op == "sub" else (ZERO, g.args[0]) if g.op == "neg" else (g, ZERO)
    return Comparison(sides[0], relation, sides[1])


def exportable(roots: Sequence[Node], is_positive: Callable[[Node], bool]) -> list[Node]:
    """The same expressions in Coq's operations, or an error that names what it lacks."""
    new: dict[Node, Node] = {}
    for node in ordered(roots):
        op, args = node.op, [new[arg] for arg in node.args]
        if op == "powr" and node.value.denominator == 2:
            op, args, value = "pown", [make("sqrt", *args)], node.value.numerator
        elif op == "powr":
            op, args, value = "pow", [*args, make("const", value=node.value)], None
        else:
            value = node.value
        if op == "pow" and not is_positive(node.args[0]):
            raise InputError("coq cannot state a real power whose base may not be positive")
        if op == "pown" and abs(value) > _MOST_EXPONENT:
            raise InputError(f"coq takes exponents up to {_MOST_EXPONENT}")
        if op.startswith("binder"):
            raise InputError("coq takes no integral, infinite sum or derivative without a formula")
        if op not in (*_NAMES, *_INFIX, "const", "var", "pi", "neg", "pown"):
            raise InputError(f"coq cannot take {_SPOKEN.get(op, op)}, which CoqInterval lacks")
        new[node] = make(op, *args, value=value)
    return [new[root] for root in roots]


def domains(roots: Sequence[Node]) -> list[Comparison]:
    """Where these hold, Coq's total operations are the partial ones."""
    found = []
    for node in ordered(roots):
        if node.op in ("sqrt", "log"):
            found.append(Comparison(ZERO, "<=" if node.op == "sqrt" else "<", node.args[0]))
        elif node.op == "div" or (node.op == "pown" and node.value < 0):
            found.append(Comparison(node.args[-1], "<>", ZERO))
        elif node.op == "tan":
            found.append(Comparison(make("cos", *node.args), "<>", ZERO))
    return list(dict.fromkeys(found))


def _digits(q: Fraction) -> tuple[int, int]:
    """Its numerator and denominator as it is printed: over a power of ten, if that is short."""
    for places in range(_MOST_DIGITS):
        if (q * 10**places).denominator == 1:
            return int(q * 10**places), 10**places
    return q.as_integer_ratio()


def _number(q: Fraction) -> tuple[str, int]:
    top, bottom = _digits(q)
    places = len(str(bottom)) - 1
    if bottom != 10**places:
        return f"{top} / {bottom}", 0 if q < 0 else 2
    digits = str(abs(top)).rjust(places + 1, "0")
    text = f"{digits[:-places]}.{digits[-places:]}" if places else digits
    return ("-" + text, 0) if q < 0 else (text, _ATOM)


def identifiers(names: Sequence[str]) -> list[str]:
    """Each name as it is, if Coq takes it and the theorem has no other use for it."""

    def is_free(name: str) -> bool:
        return name not in _RESERVED and not re.fullmatch(r"part\d+|_", name)

    letters = "A-Za-zΑ-ΡΣ-Ωα-ωА-я_"
    taken = {n for n in names if re.fullmatch(f"[{letters}][{letters}0-9']*", n) and is_free(n)}
    found, kept = [], set(taken)
    for name in names:
        own = re.sub(f"[^{letters}0-9]+", "_", name[:40]).strip("_")
        own = own if re.match(f"[{letters}]", own) else f"x{own}"
        while name not in kept and (own in taken or not is_free(own)):
            own += "'"
        found.append(name if name in kept else own)
        taken.add(found[-1])
    return found


class Printer:
    """An objective that is more than a name is `f`, and a long shared part is defined too."""

    def __init__(self, roots: Sequence[Node], variables: Sequence[Node], f: Node | None) -> None:
        self._variables = list(variables)
        self.defined: dict[Node, tuple[str, list[Node]]] = {}  # each with its name and arguments
        nodes, sizes = ordered(roots), dict[Node, int]()
        uses = Counter([*roots, *(arg for node in nodes for arg in node.args)])
        for node in nodes:
            sizes[node] = 4 + sum(sizes[arg] for arg in node.args)
            if node is f and node.args:
                self.defined[node] = "f", self._variables
            elif sizes[node] > (_SHORT if uses[node] > 1 else 100 * _SHORT):
                own = set(variables_of([node]))
                self.defined[node] = (
                    f"part{len(self.defined) + 1}",
                    [x for x in variables if x in own],
                )
            sizes[node] = 8 if node in self.defined else sizes[node]

    def definitions(self, names: Sequence[str]) -> list[str]:
        lines = []
        for node, (name, arguments) in self.defined.items():
            own = " ".join(names[self._variables.index(x)] for x in arguments)
            head = f"Definition {name}{f' ({own} : R)' * bool(own)} : R :="
            lines.append(f"{head} {self._unfolded(node, names)[0]}.")
        return lines

    def comparison(self, comparison: Comparison, names: Sequence[str]) -> str:
        left, relation, right = comparison
        return f"{self.text(left, names)} {relation} {self.text(right, names)}"

    def text(self, node: Node, names: Sequence[str], binding: int = 0) -> str:
        """In brackets, unless it binds at least so tightly."""
        if node in self.defined:
            name, arguments = self.defined[node]
            words = [name, *(names[self._variables.index(x)] for x in arguments)]
            text, own = " ".join(words), _CALL if arguments else _ATOM
        else:
            text, own = self._unfolded(node, names)
        return text if own >= binding else f"({text})"

    def _unfolded(self, node: Node, names: Sequence[str]) -> tuple[str, int]:
        def arg(k: int, binding: int) -> str:
            return self.text(node.args[k], names, binding)

        if node.op in _INFIX:
            sign, binding = _INFIX[node.op]
            return f"{arg(0, binding)} {sign} {arg(1, binding + 1)}", binding
        if node.op in _NAMES:
            return " ".join(
                [_NAMES[node.op], *(arg(k, _ATOM) for k in range(len(node.args)))]
            ), _CALL
        if node.op == "pown":
            power = f"{arg(0, _CALL)} ^ {abs(node.value)}"
            return (f"/ {power}", 0) if node.value < 0 else (power, _POWER)
        if node.op == "neg":
            return f"- {arg(0, _CALL if node.args[0].varies else _ATOM + 1)}", 1
        if node.op == "const":
            return _number(node.value)
        return "PI" if node.op == "pi" else names[self._variables.index(node)], _ATOM


def primitive(roots: Sequence[Node]) -> list[Node]:
    """In the operations of `checker.v`, exactly as Coq's definitions unfold."""

    def whole(z: int) -> Node:
        return make("Int", value=z)

    def over(a: Node, b: Node) -> Node:
        return make("Mul", a, make("Inv", b))

    def hyperbolic(join: str, u: Node) -> Node:
        return over(make(join, make("Exp", u), make("Exp", make("Neg", u))), whole(2))

    unfoldings: dict[str, Callable[..., Node]] = {
        "div": over,
        "log": lambda u: make("Ln", u),
        "tan": lambda u: over(make("Sin", u), make("Cos", u)),
        "sinh": lambda u: hyperbolic("Sub", u),
        "cosh": lambda u: hyperbolic("Add", u),
        "tanh": lambda u: over(hyperbolic("Sub", u), hyperbolic("Add", u)),
        "asinh": lambda u: make(
            "Ln", make("Add", u, make("Sqrt", make("Add", make("Square", u), whole(1))))
        ),
        "pow": lambda a, b: make("Exp", make("Mul", b, make("Ln", a))),
    }
    new: dict[Node, Node] = {}
    for node in ordered(roots):
        args = [new[arg] for arg in node.args]
        if node.op == "const":
            top, bottom = _digits(node.value)
            new[node] = whole(top) if bottom == 1 else over(whole(top), whole(bottom))
        elif node.op == "pown":
            n = abs(node.value)
            power = make("Square", *args) if n == 2 else make("Pow", *args, value=n)
            new[node] = make("Inv", power) if node.value < 0 else power
        elif node.op in unfoldings:
            new[node] = unfoldings[node.op](*args)
        else:
            new[node] = node if node.op == "var" else make(node.op.capitalize(), *args)
    return [new[root] for root in roots]
