"""Read expression text into graph, by precedence climbing. Nothing in the text is executed."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping

from ...errors import InputError, about
from ...expression.graph import Node, const
from ...expression.syntax import AND, COMPARISON, NOT, OR, POWER, PRODUCT, SIGN, SUM
from .. import conditions, functions, numerals
from ..booleans import as_truth
from ..conditions import RELATIONS, Truth
from ..limits import Budget, Step, decimal, descend, literal
from ..values import complexes, operators
from ..values.matrices import Matrix, column
from . import slips
from .binders import BINDERS, read_binder
from .definitions import Definition, Names, misplaced
from .lexer import SUPERSCRIPT, Cursor, Token, tokens

Value = operators.Value | Truth
Meanings = Mapping[str, Node | Definition]
_PRECEDENCE = {
    **dict.fromkeys(("|", "or"), OR),
    **dict.fromkeys(("&", "and"), AND),
    **dict.fromkeys(RELATIONS, COMPARISON),
    **dict.fromkeys("+-", SUM),
    **dict.fromkeys("*/%", PRODUCT),
    "^": POWER,
}
_BINARY: dict[str, Callable[..., Value]] = {
    "*": operators.mul,
    "/": operators.div,
    "%": lambda a, b: operators.call("Mod", a, b),
    "^": operators.power,
}
_NAMED_RELATIONS = dict(zip(("Lt", "Le", "Gt", "Ge", "Eq", "Ne"), RELATIONS, strict=True))
_BUILT_IN: dict[str, Value] = {
    **functions.CONSTANTS,
    "True": conditions.TRUE,
    "False": conditions.FALSE,
}
_CALLABLE = {
    *functions.FUNCTIONS,
    *_NAMED_RELATIONS,
    *conditions.CONNECTIVES,
    "Piecewise",
    *BINDERS,
}

_ROWS = re.compile(r"\[\s*\[")
_PROPERTIES = {"T": "transpose", "H": "adjoint"}

INFINITIES = ("oo", "inf", "infinity", "∞")
_HOW_TO_WRITE = {
    "=": "write == for an equality",
    "=<": "write <=",
    "=>": "write >=",
    "<>": "write !=",
    "|": "write abs(x) for |x|",
    "@": "write A*B for a product of matrices",
    "!": "write factorial(x) for x!",
    "√": "write sqrt(x)",
    "//": "write floor(a/b)",
    ",": "decimals take a point, as in 1.5",
    "\\": "write sin(x) or a/b, not LaTeX",
    "if": "write Piecewise((a, condition), (b, True))",
    **dict.fromkeys("[]{}", "group with round brackets"),
}


def parse_number(text: str, names: Meanings) -> Node:
    """The expression in the text. `names` gives its variables and definitions."""
    value = _Parser(text, names).whole()
    if isinstance(value, Truth):
        raise InputError(f"expected an expression, but {_excerpt(text, 0)} is a condition")
    return operators.real(value)


def parse_condition(text: str, names: Meanings) -> Truth:
    """The comparison, or the combination of comparisons, in the text."""
    value = _Parser(text, names).whole()
    if not isinstance(value := as_truth(value) or value, Truth):
        raise InputError(f"expected a comparison with <=, >= or ==, found {_excerpt(text, 0)}")
    return value


def is_built_in(name: str) -> bool:
    return name in _BUILT_IN or name in _CALLABLE


def check_definitions(names: Names) -> None:
    """Find faults even in definitions that nothing uses: any fault if there is no parameter, and
    otherwise a use of one that is not above. A sum may need the bounds, which come later."""
    has_sums = False
    for name, entry in names.items():
        if not isinstance(entry, Definition):
            continue
        has_sums |= bool(re.search(r"\b(Sum|Product|summation)\s*\(", entry.text))
        with about(f"the definition of {name[:60]}"):
            if entry.parameters is None and not has_sums:
                if isinstance(value := _Parser(entry.text, entry.above).whole(), Truth):
                    raise InputError("expected an expression, but this is a condition")
                entry.values[()] = value
                continue
            for word in filter(entry.above.is_below, (token.text for token in entry.tokens)):
                if word not in (entry.parameters or ()) and not is_built_in(word):
                    raise misplaced(word)


def _excerpt(text: str, position: int) -> str:
    start, stop = max(position - 30, 0), position + 40
    return repr("..." * (start > 0) + text[start:stop] + "..." * (stop < len(text)))


class _Parser:
    def __init__(self, text: str, names: Meanings) -> None:
        self.text, self.names = text, names
        self.cursor = Cursor(tokens(text))
        self.culprit: Token | None = None  # where an error is reported, if not at the last token
        self.inside: Definition | None = None  # whose text is being read, if not the given one
        self.bound: dict[str, Node] = {}  # the variables of the integrals and sums that are open
        self.budget, self.depth = Budget(len(text)), 0
        if isinstance(names, Names):
            names.earn(text)

    def whole(self) -> Value:
        if self.cursor.next.kind == "end":
            raise InputError("the text is empty")
        try:
            value = descend(self.expression(OR))
            if self.cursor.next.kind != "end":
                raise self.unexpected("an operator")
        except InputError as error:
            at = (self.culprit or self.cursor.last).position
            where = f"at position {at + 1} of {_excerpt(self.text, at)}"
            if self.inside:
                where += f" in the definition of {self.inside.name[:60]}"
            raise InputError(f"{error}, {where}") from None
        return value

    def error(self, token: Token, message: str) -> InputError:
        self.culprit = token
        return InputError(message)

    def unexpected(self, wanted: str) -> InputError:
        last, token = self.cursor.last, self.cursor.next
        advice = _HOW_TO_WRITE.get(token.text)
        if last.kind == "number" and token.text in ("j", "J"):
            advice = f"for an imaginary number write {last.text[:40]}*I"
        if last.text == "%":
            advice = "% is a remainder: for 5% write 5/100"
        if advice is None and (token.kind in ("name", "quoted", "number") or token.text == "("):
            advice = f"for a product write {last.text[:40]}*{token.text[:40]}"
        return self.error(
            token, f"expected {wanted}, found {token}" + f" ({advice})" * bool(advice)
        )

    def expect(self, symbol: str) -> None:
        if not self.cursor.accept(symbol):
            raise self.unexpected(repr(symbol))

    def number(self, value: Value, token: Token) -> Node:
        return operators.real(self.quantity(value, token))

    def quantity(self, value: Value, token: Token) -> operators.Value:
        """A real or complex number, or a matrix."""
        if isinstance(value, Truth):
            advice = "write Piecewise((1, condition), (0, True))"
            raise self.error(token, f"{token} needs a number, not a condition ({advice})")
        return value

    def truth(self, value: Value, token: Token) -> Truth:
        if not isinstance(value := as_truth(value) or value, Truth):
            raise self.error(token, f"{token} needs a condition such as x < 1, not a number")
        return value

    def precedence(self) -> int:
        token = self.cursor.next
        return 0 if token.kind == "quoted" else _PRECEDENCE.get(token.text, 0)

    def expression(self, loosest: int) -> Step[Value]:
        """An operand, and the operators after it that bind at least as tightly as `loosest`."""
        left = yield from self.operand()
        while isinstance(left, Matrix) and self.cursor.sees("[", "."):
            left = yield from self.part_of(left)
        while (level := self.precedence()) >= loosest:
            if level in (PRODUCT, POWER):
                before, token = self.cursor.last, self.cursor.take()
                right = yield self.expression(SIGN)
                if token.text == "%":
                    slips.check_percent(self.text, before, token)
                operands = self.quantity(left, token), self.quantity(right, token)
                self.culprit = token
                left, self.culprit = _BINARY[token.text](*operands), None
                continue
            run = [(self.cursor.next, left)]
            while self.precedence() == level:
                run.append((self.cursor.take(), (yield self.expression(level + 1))))
            left = self.joined(level, run)
        return left

    def joined(self, level: int, run: list[tuple[Token, Value]]) -> Value:
        """A run of operators of one level, each with the operand after it."""
        if level in (AND, OR):
            join = conditions.conjunction if level == AND else conditions.disjunction
            return join([self.truth(value, token) for token, value in run])
        nodes = [self.quantity(value, token) for token, value in run]
        signs = [token.text for token, _ in run[1:]]
        if level == COMPARISON:
            return conditions.conjunction(map(operators.compare, nodes, signs, nodes[1:]))
        subtracted = [False, *(sign == "-" for sign in signs)]
        return operators.signed_sum(list(zip(subtracted, nodes, strict=True)))

    def operand(self) -> Step[Value]:
        cursor, token = self.cursor, self.cursor.next
        if token.kind == "number":
            cursor.take()
            if token.text[:2] in ("0x", "0X") and token.text[1:] in self.names:
                raise InputError(f"for a product write 0*{token.text[1:40]}")
            return const(literal(token.text))
        if token.kind == "raised":
            return self.superscript()
        if cursor.sees("~") or (token.text == "not" and "not" not in self.names):
            cursor.take()
            return conditions.negation(self.truth((yield self.expression(NOT)), token))
        if token.kind in ("name", "quoted"):
            return (yield from self.named(cursor.take()))
        if cursor.accept("-", "+"):
            node = self.quantity((yield self.expression(SIGN)), token)
            return operators.neg(node) if token.text == "-" else node
        if cursor.sees("[") and _ROWS.match(self.text, token.position):
            return (yield self.matrix())
        if not cursor.accept("("):
            raise self.unexpected("a number, a name or '('")
        value = yield self.expression(OR)
        if cursor.next.kind == "end":
            raise self.error(token, "this bracket is never closed")
        self.expect(")")
        return value

    def superscript(self) -> Node:
        """A whole exponent: x²^3 could be (x²)³ or x^(2³), and x²⁻¹ could be x^(2 − 1)."""
        exponent = self.cursor.take()
        if self.cursor.sees("^"):
            advice = "use brackets, as in (x^2)^3 or x^(2^3)"
            raise self.error(self.cursor.next, f"a power of a superscript is ambiguous ({advice})")
        return const(decimal(exponent.text))

    def named(self, token: Token) -> Step[Value]:
        """A declared name shadows a built-in one, which `sympy.` in front still reaches."""
        name = token.text
        if name in self.bound:
            return self.bound[name]
        raised = SUPERSCRIPT.match(self.text, token.position + len(name))
        if token.kind == "name" and raised and (longer := name + raised.group()) in self.names:
            raise InputError(
                f"{longer} is ambiguous: write `{longer}` for the name, or a power with ^"
            )
        tight = re.sub(r" +", " ", name).replace("[ ", "[").replace(" ]", "]")
        tight = re.sub(r" ?([,-]) ?", r"\1", tight) if name.endswith("]") else name
        for spelling in (name, tight, tight.replace(",", ", ")):
            if spelling in self.names:
                meaning = self.names[spelling]
                is_text = isinstance(meaning, Definition)
                return (yield self.used(meaning, token)) if is_text else meaning  # type: ignore[arg-type, return-value]
        head = re.split(r"[.[]", name)[0]
        if token.kind == "name" and head != name and head in self.names:
            whole = yield self.named(token._replace(text=head))
            if isinstance(whole, Matrix):  # as in A[0, 1] or mat.T
                self.cursor.insert(tokens(name[len(head) :]), token.position + len(head))
                return whole
        if name == "Q" and self.cursor.accept("."):  # as in SymPy's Q.positive_definite(A)
            name = self.cursor.take().text
        if token.kind == "name" and "." in name:
            module, name = name.split(".", 1)
            if module not in ("sympy", "sp"):
                raise InputError(f"write {name[:40]} without '{module}.'")
        if name in _BUILT_IN:
            return _BUILT_IN[name]
        if name not in _CALLABLE:
            if isinstance(self.names, Names) and self.names.is_below(name):
                raise misplaced(name)
            if name == "I":
                return complexes.I
            if not self.cursor.sees("("):
                raise self.unknown(name)
            if name not in operators.NAMES:
                raise functions.unsupported(name)
        if not self.cursor.accept("("):
            advice = f"write {name}(x), or give bounds for a variable of that name"
            raise InputError(f"{name} is a function ({advice})")
        if name in BINDERS:
            return (yield from read_binder(self, name, token))
        if name == "Piecewise":
            return (yield from self.piecewise(token))
        arguments = yield from self.arguments(name)
        self.culprit = token
        value, self.culprit = self.applied(name, arguments, token), None
        return value

    def arguments(self, name: str = "", closing: str = ")") -> Step[list[Value]]:
        """Those of a call or a list, from after its opening bracket."""
        cursor, arguments, commas = self.cursor, [], []
        while not cursor.accept(closing):
            is_list = cursor.sees("[") and not _ROWS.match(self.text, cursor.next.position)
            if name in operators.NAMES and is_list:
                arguments.append((yield self.matrix()))
            elif name in operators.WITH_ORDER and (order := self.order()):
                arguments.append(order)
            else:
                arguments.append((yield self.expression(OR)))
            commas.append((cursor.last, cursor.next))
            if not cursor.accept(",") and not cursor.sees(closing):
                raise self.unexpected(repr(closing))
        if closing == "]":
            slips.check_row(self.text, commas)
        slips.check_call(self.text, name, len(arguments), commas)
        return arguments

    def order(self) -> str | float | None:
        """That of a norm, if it is a word such as fro, "fro" or oo."""
        cursor = self.cursor
        word = operators.ORDERS.match(self.text, cursor.next.position)
        if not word or word["word"] in self.names:
            return None
        while cursor.next.position < word.end():
            cursor.take()
        return word["word"] if word["word"] in ("fro", "nuc") else float(word["sign"] + "inf")

    def matrix(self) -> Step[Matrix]:
        """A list of rows, or a list of numbers as a column."""
        token = self.cursor.take()
        has_rows = self.cursor.sees("[")
        items = [self.quantity(v, token) for v in (yield from self.arguments("Matrix", "]"))]
        if has_rows and all(isinstance(row, Matrix) and row.shape[1] == 1 for row in items):
            return Matrix.of(row.entries for row in items)  # type: ignore[union-attr]
        return column(map(operators.scalar, items))

    def part_of(self, matrix: Matrix) -> Step[Value]:
        """An entry, or a property or a method such as `.T` or `.det()`."""
        if (token := self.cursor.take()).text == "[":
            indices = yield from self.arguments(closing="]")
            return operators.entry(matrix, *(self.quantity(index, token) for index in indices))
        token = self.cursor.take()
        name = re.split(r"[.[]", token.text)[0]
        self.cursor.insert(tokens(token.text[len(name) :]), token.position + len(name))
        if (name := _PROPERTIES.get(name, name)) not in operators.NAMES:
            raise functions.unsupported(name)
        more = (yield from self.arguments(name)) if self.cursor.accept("(") else []
        return self.applied(name, [matrix, *more], token)

    def used(self, definition: Definition, token: Token) -> Step[operators.Value]:
        """The value of a definition whose name has just been read."""
        arguments: tuple[operators.Value, ...] = ()
        if (parameters := definition.parameters) is not None:
            given = (yield from self.arguments()) if self.cursor.accept("(") else None
            if given is None or len(given) != len(parameters):
                count = f"{len(parameters)} argument{'s' * (len(parameters) != 1)}"
                usage = f"{definition.name}({', '.join(parameters)})"[:100]
                raise self.error(token, f"{token} takes {count}, as in {usage}")
            arguments = tuple([self.quantity(value, token) for value in given])
        # A variable that an integral binds is bound in the definitions under it too.
        bound = {k: v for k, v in self.bound.items() if definition.sees_variable(k)}
        key = (*arguments, *bound.items())
        if key not in definition.values:
            definition.above.spend(definition)
            outer = self.text, self.names, self.cursor, self.inside, self.bound
            self.bound = bound
            self.text, self.names = definition.text, definition.names(arguments)
            self.cursor, self.inside = Cursor(iter(definition.tokens)), definition
            value = yield self.expression(OR)
            if self.cursor.next.kind != "end":
                raise self.unexpected("an operator")
            if isinstance(value, Truth):
                raise InputError("expected an expression, not a condition")
            self.text, self.names, self.cursor, self.inside, self.bound = outer
            definition.values[key] = value
        return definition.values[key]

    def part(self, part: list[Token], bound: Mapping[str, Node], token: Token) -> Step[Value]:
        """An argument that was set aside, with these further names."""
        self.budget.spend(len(part) // 4)
        outer = self.cursor, self.bound
        self.cursor, self.bound = Cursor(iter(part)), {**self.bound, **bound}
        value = yield self.expression(OR)
        if self.cursor.next.kind != "end":
            raise self.unexpected("an operator")
        self.cursor, self.bound = outer
        return self.quantity(value, token)

    def is_infinity(self, token: Token) -> bool:
        is_declared = token.text in self.names or token.text in self.bound
        word = token.text.rpartition(".")[2].lower()
        return token.kind == "name" and word in INFINITIES and not is_declared

    def applied(self, name: str, arguments: list[Value], token: Token) -> Value:
        if name in conditions.CONNECTIVES:
            return conditions.connected(name, [self.truth(value, token) for value in arguments])
        nodes = [self.quantity(value, token) for value in arguments]
        if name not in _NAMED_RELATIONS:
            return operators.call(name, *nodes)
        if len(nodes) != 2:
            raise InputError(f"{name} takes 2 arguments")
        return operators.compare(nodes[0], _NAMED_RELATIONS[name], nodes[1])

    def piecewise(self, token: Token) -> Step[complexes.Scalar]:
        branches: list[tuple[complexes.Scalar, Node]] = []
        while not (branches and self.cursor.accept(")")):
            if not self.cursor.accept("("):
                raise self.error(self.cursor.next, "expected a pair (value, condition)")
            value = operators.scalar(self.quantity((yield self.expression(OR)), token))
            self.expect(",")
            branches.append((value, self.truth((yield self.expression(OR)), token).node))
            self.expect(")")
            if not self.cursor.sees(")"):
                self.expect(",")
        return complexes.piecewise(branches)

    def unknown(self, name: str) -> InputError:
        if name.lower() in INFINITIES:
            return numerals.misplaced_infinity()
        if name.lower() == "nan":
            return numerals.not_a_number()
        if name == "zoo":
            return numerals.complex_constant(name)
        advice = functions.suggestion(name, [*functions.CONSTANTS, *self.names])
        if name == "e":
            advice = " (Euler's number is E)"
        elif 1 < len(name) < 5 and all(letter in self.names or letter == "π" for letter in name):
            advice = f" (for a product write {'*'.join(name)})"
        what = "the variable {} has no bounds" if self.names else "unknown name {}"
        return InputError(what.format(repr(name[:40])) + advice)
