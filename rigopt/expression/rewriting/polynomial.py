"""An expression as a sum of products, and back to a graph with less dependency.

Only identities of polynomials over the other operations are used, so the checker can confirm the
result by expanding. No domain changes: u is never cancelled against 1/u, and a term that may be
undefined stays even with the coefficient 0.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from fractions import Fraction
from itertools import chain, permutations

from ..building import counted, spend
from ..domain import defined
from ..graph import ONE, Node, balanced, const, make, ordered, total
from ..operations import OPERATIONS
from .fusing import FUSIBLE, Fuser
from .monomials import Factor, Monomial, Polynomial, accumulate

# What decides a jump is left as written: 3·(1/3) must stay exactly 1 there.
_VERBATIM = frozenset(op for op, row in OPERATIONS.items() if row.stepwise)
_KINDS = {"add": "sum", "sub": "sum", "neg": "sum", "mul": "product", "div": "product"}
_UNIT = Fraction(1)  # arithmetic on Fractions is slow, so products with this one are skipped
_MOST_COPIED = 24  # terms or factors of a shared node that are copied into each of its users
_MOST_EXPONENT = 4096
_MOST_BITS = 4096
_DEEP = 200, 3  # a degree, and a number of sums multiplied within one another on the way to it
_LAYERED = 1000, 12, 8  # nodes, the terms of a long sum, and the number of such sums
# A square completed with a larger constant would cost too many digits. On an unbounded side it is
# worth more of them, since it alone has a finite relaxation.
_MOST_SHIFT = {False: 10**4, True: 10**7}


class Rewriter:
    """Reads the roots once; `terms[root]` is then a Polynomial, which `build` makes a graph.

    A root that holds an iterated polynomial stays as it is.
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
        self.deep = _deep(nodes) if len(nodes) > 20 else set()
        if self.deep:
            self.terms = {root: {((root, 1),): _UNIT} for root in roots if root in self.deep}
            nodes = ordered(root for root in roots if root not in self.deep)
        uses = Counter(counted(chain(roots, chain.from_iterable(n.args for n in nodes))))
        # An inner node of a sum or product that nothing else uses is read with its parent.
        inner = {
            arg
            for node in counted(nodes)
            if (kind := _KINDS.get(node.op))
            for arg in node.args[: 1 if node.op == "div" else 2]
            if _KINDS.get(arg.op) == kind and uses[arg] == 1
        }
        for node in counted(nodes):
            if node not in inner:
                self.terms[node] = self._read(node)

    def _read(self, node: Node) -> Polynomial:
        if node.op == "const":
            return {(): node.value} if node.value else {}
        if kind := _KINDS.get(node.op):
            return self._read_sum(node) if kind == "sum" else self._read_product(node)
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
        return {((node, 1),): _UNIT}

    def _read_sum(self, root: Node) -> Polynomial:
        result: Polynomial = {}
        stack = [(root, 1)]
        while stack:
            node, sign = stack.pop()
            if node in self.terms:
                terms = self.terms[node]
                if len(terms) > _MOST_COPIED and node.op in ("add", "sub"):
                    terms = {((self.build(terms), 1),): _UNIT}
                for monomial, coefficient in terms.items():
                    accumulate(result, monomial, coefficient if sign > 0 else -coefficient)
                spend(len(terms))
            else:
                stack.append((node.args[-1], sign if node.op == "add" else -sign))
                if node.op != "neg":
                    stack.append((node.args[0], sign))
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
        coefficient, factors = _UNIT, []
        for terms, exponent in parts:
            number, more = self._raised(terms, exponent)
            if number is not _UNIT and _bits(coefficient) + _bits(number) > _MOST_BITS:
                more = [*more, (const(number), 1)]
            else:
                coefficient = _times(coefficient, number)
            factors += more
        return self._distributed(coefficient, factors) or self._product(coefficient, factors)

    def _distributed(self, coefficient: Fraction, factors: Sequence[Factor]) -> Polynomial | None:
        """u·(log u + g) as u·log u + u·g, whose first term has a limit where u vanishes."""
        for k, (base, exponent) in enumerate(factors if len(factors) > 1 else ()):
            terms, others = self._source.get(base, {}), [*factors[:k], *factors[k + 1 :]]
            if exponent != 1 or not 1 < len(terms) <= _MOST_COPIED:
                continue
            result, rest = Polynomial(), dict(terms)
            for monomial, c in terms.items():
                if c and any(b.op == "log" and e == 1 for b, e in monomial):
                    part = self._product(coefficient * c, [*others, *monomial])
                    if _limits(part) > _limits({monomial: c, tuple(others): c}):
                        del rest[monomial]
                        for m, own in part.items():
                            accumulate(result, m, own)
            if result:
                number, more = self._raised(rest, 1)
                for m, own in self._product(coefficient * number, [*others, *more]).items():
                    accumulate(result, m, own)
                return _without_zeros(result)
        return None

    def _raised(self, terms: Polynomial, exponent: int) -> tuple[Fraction, list[Factor]]:
        """A polynomial to a power, as a coefficient and factors."""
        if not terms and exponent > 0:
            return Fraction(0), []
        if len(terms) == 1:
            ((monomial, coefficient),) = terms.items()
            if (
                len(monomial) <= (_MOST_COPIED if abs(exponent) == 1 else 1)
                and all(abs(k * exponent) <= _MOST_EXPONENT for _, k in monomial)
                and (coefficient is _UNIT or _bits(coefficient) * abs(exponent) <= _MOST_BITS)
                and (exponent > 0 or (coefficient and all(k > 0 for _, k in monomial)))
            ):
                if exponent != 1 and coefficient is not _UNIT:
                    coefficient **= exponent
                return coefficient, [(base, k * exponent) for base, k in monomial]
        return _UNIT, [(self.build(terms), exponent)]

    def _product(self, coefficient: Fraction, factors: Sequence[Factor]) -> Polynomial:
        powers: dict[Factor, int] = {}  # (base, sign of the exponent) to its size
        for base, exponent in factors:
            key = base, 1 if exponent > 0 else -1
            powers[key] = powers.get(key, 0) + abs(exponent)
        if len(powers) > 1 and any(base.op in FUSIBLE for base, _ in powers):
            powers = Counter(powers)
            coefficient = _times(coefficient, self._fuser.fuse(powers))
        for base, _ in powers:
            self._rank.setdefault(base, len(self._rank))
        merged = [(base, sign * size) for (base, sign), size in powers.items() if size]
        if len(merged) > 1:
            merged.sort(key=lambda factor: (self._rank[factor[0]], factor[1]))
        monomial = tuple(merged)
        if len(monomial) == 1 and monomial[0][1] == 1:
            inner = self._source.get(monomial[0][0], {})
            if len(inner) > 1 and all(_bits(c * coefficient) <= _MOST_BITS for c in inner.values()):
                return _without_zeros({m: c * coefficient for m, c in inner.items()})
        for (base, k), (other, once) in permutations(monomial if len(monomial) == 2 else (), 2):
            inner, t = self._source.get(other, {}), ((base, k),)
            if (
                (k < 0 or base.op == "exp")
                and once == 1
                and coefficient
                and inner.keys() == {t, ()}
                and all(inner.values())
            ):
                # (a·t + b)·t for a reciprocal or an exponential t, whose range is vast, is a square
                return {((base, 2 * k),): coefficient * inner[t], t: coefficient * inner[()]}
        return {monomial: coefficient} if coefficient else _without_zeros({monomial: coefficient})

    def build(self, terms: Polynomial) -> Node:
        """A graph of the polynomial."""
        node = _linear_combination(self.gathered(terms))
        self._source.setdefault(node, terms)
        return node

    def source(self, node: Node) -> Polynomial:
        """The terms from which a node was built, or none."""
        return self._source.get(node, {})

    def opened(self, root: Node, most: int) -> Polynomial:
        """The root's terms, with up to `most` more from the long sums that it shares, and from
        the products of a variable and a linear form."""
        result: Polynomial = {}
        waiting = list(self.terms[root].items())
        for monomial, coefficient in waiting:
            is_base = len(monomial) == 1 and monomial[0][1] == 1
            inner = self._source.get(monomial[0][0], {}) if is_base else {}
            inner = inner if len(inner) > _MOST_COPIED else self._multiplied_out(monomial)
            if 0 < len(inner) <= most:
                waiting += [(m, c * coefficient) for m, c in inner.items()]
                most -= len(inner)
            else:
                accumulate(result, monomial, coefficient)
        spend(len(waiting))
        return _without_zeros(result)

    def _multiplied_out(self, monomial: Monomial) -> Polynomial:
        result: Polynomial = {}
        for (x, j), (form, k) in permutations(monomial if len(monomial) == 2 else (), 2):
            terms = self._source.get(form, {}) if x.op == "var" and j == k == 1 else {}
            is_linear = all(
                len(m) < 2 and all(y.op == "var" and e == 1 for y, e in m) for m in terms
            )
            for m, c in terms.items() if is_linear and len(terms) > 1 else ():
                result |= self._product(c, [(x, 1), *m])
        return result

    def gathered(self, terms: Polynomial) -> Polynomial:
        """The same polynomial, with the powers of one base brought together where that pays.

        a·t² + b·t becomes a square, whose natural bound is exact. Horner's form is finite on a
        half-line, where separate powers give ∞ − ∞.
        """
        if len(terms) == 1:
            return terms
        by_base: dict[Factor, dict[int, Fraction]] = defaultdict(dict)
        for monomial, coefficient in terms.items():
            if len(monomial) == 1 and coefficient and monomial[0][0].varies:
                base, k = monomial[0]
                by_base[base, 1 if k > 0 else -1][abs(k)] = coefficient
        result = dict(terms)
        made: list[tuple[Monomial, Fraction]] = []
        for (base, sign), powers in by_base.items():
            if len(powers) == 1:
                continue
            low, high = min(powers), max(powers)
            shift = powers[low] / (2 * powers[high])
            rest = -powers[high] * shift**2
            if (
                len(powers) == 2
                and high == 2 * low
                and abs(rest) <= _MOST_SHIFT[base in self._unbounded]
            ):
                new = {((_power(base, sign * low) + shift, 2),): powers[high], (): rest}
            elif sign > 0 and base in self._unbounded:
                new = {((_horner(base, powers), 1),): _UNIT}
            else:
                continue
            for k in powers:
                del result[((base, sign * k),)]
            made += new.items()
        # Only now: a new square can be one of the powers that another base gives up.
        for monomial, coefficient in made:
            accumulate(result, monomial, coefficient)
        return result


def _deep(nodes: Sequence[Node]) -> set[Node]:
    """Those that hold an iterated polynomial, as time steps make. No checker could expand it."""
    degree, depth, found = dict[Node, int](), dict[Node, int](), set[Node]()
    for node in counted(nodes):
        kind = _KINDS.get(node.op, node.op)
        own, nesting = int(node.varies), 0
        if kind in ("sum", "product", "pown"):
            a, b = node.args[0], node.args[-1]
            own = most = max(degree[a], degree[b])
            nesting = max(depth[a], depth[b])
            if kind != "sum":
                own = most * abs(node.value) if kind == "pown" else degree[a] + degree[b]
                own = min(own, 2 * _DEEP[0])
                nesting += own > most and (a.op in ("add", "sub") or b.op in ("add", "sub"))
        degree[node], depth[node] = own, nesting
        if (own > _DEEP[0] and nesting > _DEEP[1]) or (found and not found.isdisjoint(node.args)):
            found.add(node)
    return found


def is_layered(nodes: Sequence[Node]) -> bool:
    """Whether many long sums of products of sums are factors again, as in a network whose
    activation is u·g(u). A checker would have to expand all of that."""
    length, nested, factors = dict[Node, int](), set[Node](), set[Node]()
    for node in counted(nodes if len(nodes) > _LAYERED[0] else ()):
        kind = _KINDS.get(node.op, node.op)
        args = [arg for arg in node.args if arg.varies and kind in ("sum", "product", "pown")]
        is_linear = kind == "sum" or (kind == "product" and len(args) == 1)
        length[node] = min(sum(map(length.__getitem__, args)), _LAYERED[1]) if is_linear else 1
        if not nested.isdisjoint(args) or (
            not is_linear and any(_KINDS.get(arg.op) == "sum" for arg in args)
        ):
            nested.add(node)
        if not is_linear:
            factors.update(arg for arg in args if arg in nested and length[arg] == _LAYERED[1])
    return len(factors) >= _LAYERED[2]


def _limits(terms: Polynomial) -> int:
    """How many of its factors are u·log u."""
    return sum(base.op == "xlogx" for monomial in terms for base, _ in monomial)


def _bits(number: Fraction) -> int:
    top, bottom = number.as_integer_ratio()
    return top.bit_length() + bottom.bit_length() - 2


def _times(a: Fraction, b: Fraction) -> Fraction:
    return b if a is _UNIT else a if b is _UNIT else a * b


def _without_zeros(terms: Polynomial) -> Polynomial:
    return {m: c for m, c in terms.items() if c or defined([_scaled(m, _UNIT)]) is not ONE}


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
    fixed = [] if coefficient is _UNIT or coefficient == 1 else [const(coefficient)]
    moving: list[Node] = []
    for base, k in monomial:
        (moving if base.varies else fixed).append(_power(base, k))
    if fixed and moving:
        return _multiplied(fixed) * _multiplied(moving)
    return _multiplied(fixed or moving)


def _multiplied(factors: Sequence[Node]) -> Node:
    return factors[0] if len(factors) == 1 else balanced(Node.__mul__, factors, ONE)


def _linear_combination(terms: Polynomial) -> Node:
    added, taken, fixed = [], [], []
    for monomial, coefficient in terms.items():
        if not any(base.varies for base, _ in monomial):
            fixed += [_scaled(monomial, coefficient)] if coefficient or monomial else []
        elif coefficient == -1:
            taken.append(_scaled(monomial, _UNIT))
        else:
            added.append(_scaled(monomial, coefficient))
    added += [total(fixed)] if fixed else []
    if not taken:
        return total(added)
    return total(added) - total(taken) if added else -total(taken)
