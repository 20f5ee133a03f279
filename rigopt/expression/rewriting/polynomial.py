"""An expression as a sum of products, and back to a graph with less dependency.

Only identities of polynomials over the other operations are used, so the checker can confirm the
result by expanding. No domain changes: u is never cancelled against 1/u, and a term that may be
undefined stays even with the coefficient 0.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from fractions import Fraction

from ..domain import defined
from ..graph import ONE, Node, balanced, const, make, ordered, total
from .fusing import Fuser
from .monomials import Factor, Monomial, Polynomial

# What decides a jump is left as written: 3·(1/3) must stay exactly 1 there.
_VERBATIM = frozenset({"floor", "ceil", "sign", "lt", "le", "eq"})
_MOST_COPIED = 24  # terms or factors of a shared node that are copied into each of its users
_MOST_EXPONENT = 4096
_MOST_BITS = 4096
_MOST_SHIFT = 10**4  # a square completed with a larger constant would cost too many digits


class Rewriter:
    """Reads the roots once; `terms[root]` is then a Polynomial, which `build` makes a graph.

    Knowing which variables are `unbounded`, and which are `vanishing` (can be 0), only guides it.
    """

    def __init__(
        self,
        roots: Sequence[Node],
        unbounded: Collection[Node] = (),
        vanishing: Collection[Node] = (),
    ) -> None:
        self._unbounded = unbounded
        self._rank: dict[Node, int] = {}
        self._source: dict[Node, Polynomial] = {}
        self._fuser = Fuser(self._source, self._raised, vanishing)
        self.terms: dict[Node, Polynomial] = {}
        nodes = ordered(roots)
        uses = Counter([*roots, *(arg for node in nodes for arg in node.args)])
        # An inner node of a sum or product that nothing else uses is read with its parent.
        inner = {
            arg
            for node in nodes
            for arg in node.args[: 1 if node.op == "div" else 2]
            if uses[arg] == 1 and _kind(arg) and _kind(arg) == _kind(node)
        }
        for node in nodes:
            if node not in inner:
                self.terms[node] = self._read(node)

    def _read(self, node: Node) -> Polynomial:
        if node.op == "const":
            return {(): node.value} if node.value else {}
        if _kind(node) == "sum":
            return self._read_sum(node)
        if _kind(node) == "product":
            return self._read_product(node)
        if node.op == "pown" and node.value:
            coefficient, factors = self._raised(self.terms[node.args[0]], node.value)
            return self._product(coefficient, factors)
        if node.args and node.op not in _VERBATIM:
            arguments = [self.build(self.terms[arg]) for arg in node.args]
            if node.op == "select":
                arguments[0] = node.args[0]
            own = node.op == "pow" and node.varies and arguments[0] is arguments[1]
            op, arguments = ("self_power", arguments[:1]) if own else (node.op, arguments)
            node = make(op, *arguments, value=node.value)
        return {((node, 1),): Fraction(1)}

    def _read_sum(self, root: Node) -> Polynomial:
        result: Polynomial = {}
        stack = [(root, 1)]
        while stack:
            node, sign = stack.pop()
            if node in self.terms:
                terms = self.terms[node]
                if len(terms) > _MOST_COPIED and node.op in ("add", "sub"):
                    terms = {((self.build(terms), 1),): Fraction(1)}
                for monomial, coefficient in terms.items():
                    result[monomial] = result.get(monomial, 0) + sign * coefficient
            else:
                signs = {"add": (sign, sign), "sub": (sign, -sign), "neg": (-sign,)}[node.op]
                stack += list(zip(node.args, signs, strict=True))[::-1]
        return _without_zeros(result)

    def _read_product(self, root: Node) -> Polynomial:
        parts: list[tuple[Polynomial, int]] = []
        stack = [root]
        while stack:
            node = stack.pop()
            if node in self.terms:
                parts.append((self.terms[node], 1))
            elif node.op == "mul":
                stack += node.args[::-1]
            else:
                parts.append((self.terms[node.args[1]], -1))
                stack.append(node.args[0])
        coefficient, factors = Fraction(1), []
        for terms, exponent in parts:
            number, more = self._raised(terms, exponent)
            if _bits(coefficient) + _bits(number) > _MOST_BITS:
                number, more = Fraction(1), [*more, (const(number), 1)]
            coefficient *= number
            factors += more
        return self._product(coefficient, factors)

    def _raised(self, terms: Polynomial, exponent: int) -> tuple[Fraction, list[Factor]]:
        """A polynomial to a power, as a coefficient and factors."""
        if not terms and exponent > 0:
            return Fraction(0), []
        if len(terms) == 1:
            ((monomial, coefficient),) = terms.items()
            if (
                len(monomial) <= (_MOST_COPIED if abs(exponent) == 1 else 1)
                and all(abs(k * exponent) <= _MOST_EXPONENT for _, k in monomial)
                and _bits(coefficient) * abs(exponent) <= _MOST_BITS
                and (exponent > 0 or (coefficient and all(k > 0 for _, k in monomial)))
            ):
                return coefficient**exponent, [(base, k * exponent) for base, k in monomial]
        return Fraction(1), [(self.build(terms), exponent)]

    def _product(self, coefficient: Fraction, factors: Sequence[Factor]) -> Polynomial:
        powers: Counter[Factor] = Counter()  # (base, sign of the exponent) to its size
        for base, exponent in factors:
            powers[base, 1 if exponent > 0 else -1] += abs(exponent)
        if len(powers) > 1:
            coefficient *= self._fuser.fuse(powers)
        for base, _ in powers:
            self._rank.setdefault(base, len(self._rank))
        merged = [(base, sign * size) for (base, sign), size in powers.items() if size]
        monomial = tuple(sorted(merged, key=lambda factor: (self._rank[factor[0]], factor[1])))
        if len(monomial) == 1 and monomial[0][1] == 1:
            inner = self._source.get(monomial[0][0], {})
            if len(inner) > 1 and all(_bits(c * coefficient) <= _MOST_BITS for c in inner.values()):
                return _without_zeros({m: c * coefficient for m, c in inner.items()})
        return _without_zeros({monomial: coefficient})

    def build(self, terms: Polynomial) -> Node:
        """A graph of the polynomial."""
        node = _linear_combination(self.gathered(terms))
        self._source.setdefault(node, terms)
        return node

    def gathered(self, terms: Polynomial) -> Polynomial:
        """The same polynomial, with the powers of one base brought together where that pays.

        a·t² + b·t becomes a square, whose natural bound is exact. Horner's form is finite on a
        half-line, where separate powers give ∞ − ∞.
        """
        by_base: dict[Factor, dict[int, Fraction]] = defaultdict(dict)
        for monomial, coefficient in terms.items():
            if len(monomial) == 1 and coefficient and monomial[0][0].varies:
                base, k = monomial[0]
                by_base[base, 1 if k > 0 else -1][abs(k)] = coefficient
        result = dict(terms)
        made: list[tuple[Monomial, Fraction]] = []
        for (base, sign), powers in by_base.items():
            low, high = min(powers), max(powers)
            shift = powers[low] / (2 * powers[high])
            rest = -powers[high] * shift**2
            if len(powers) == 2 and high == 2 * low and abs(rest) <= _MOST_SHIFT:
                new = {((_power(base, sign * low) + shift, 2),): powers[high], (): rest}
            elif len(powers) > 1 and sign > 0 and base in self._unbounded:
                new = {((_horner(base, powers), 1),): Fraction(1)}
            else:
                continue
            for k in powers:
                del result[((base, sign * k),)]
            made += new.items()
        # Only now: a new square can be one of the powers that another base gives up.
        for monomial, coefficient in made:
            result[monomial] = result.get(monomial, 0) + coefficient
        return result


def _kind(node: Node) -> str | None:
    if node.op in ("add", "sub", "neg"):
        return "sum"
    return "product" if node.op in ("mul", "div") else None


def _bits(number: Fraction) -> int:
    return number.numerator.bit_length() + number.denominator.bit_length() - 2


def _without_zeros(terms: Polynomial) -> Polynomial:
    return {m: c for m, c in terms.items() if c or defined([_scaled(m, Fraction(1))]) is not ONE}


def _power(base: Node, exponent: int) -> Node:
    return base if exponent == 1 else base**exponent


def _horner(base: Node, powers: dict[int, Fraction]) -> Node:
    degrees = sorted(powers, reverse=True)
    node = const(powers[degrees[0]])
    for degree, below in zip(degrees, [*degrees[1:], 0], strict=True):
        node = node * _power(base, degree - below)
        node = node + powers[below] if below else node
    return node


def _scaled(monomial: Monomial, coefficient: Fraction) -> Node:
    """coefficient × monomial, with all that is constant in one factor."""
    fixed = [_power(base, k) for base, k in monomial if not base.varies]
    fixed = fixed if coefficient == 1 else [const(coefficient), *fixed]
    moving = [_power(base, k) for base, k in monomial if base.varies]
    groups = [balanced(Node.__mul__, group, ONE) for group in (fixed, moving) if group]
    return balanced(Node.__mul__, groups, ONE)


def _linear_combination(terms: Polynomial) -> Node:
    added, taken, fixed = [], [], []
    for monomial, coefficient in terms.items():
        if not any(base.varies for base, _ in monomial):
            fixed += [_scaled(monomial, coefficient)] if coefficient or monomial else []
        elif coefficient == -1:
            taken.append(_scaled(monomial, Fraction(1)))
        else:
            added.append(_scaled(monomial, coefficient))
    added += [total(fixed)] if fixed else []
    if not taken:
        return total(added)
    return total(added) - total(taken) if added else -total(taken)
