"""Numbers, names and the ways to combine them. Each is written in all three forms at once, so the
forms cannot disagree."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from html import escape
from typing import NamedTuple

from ..expression.printing import printable
from ..expression.syntax import NAME, RAISED

OR, AND, RELATION, SUM, QUOTIENT, PRODUCT, POWER, ATOM = range(8)
DOUBLE = "fl"
BREAK = "\0"  # in MathML, where a line may end
_RAISE = str.maketrans("0123456789−", RAISED + "⁻")
_LONG = 60  # characters in brackets within which a line may end
_SIGNS = {
    "−": "-",
    "≤": r"\le ",
    "≥": r"\ge ",
    "≠": r"\ne ",
    "≈": r"\approx ",
    "∈": r"\in ",
    "·": r"\cdot ",
    "×": r"\times ",
    "∞": r"\infty ",
    "…": r"\dots ",
    "⌊": r"\lfloor ",
    "⌋": r"\rfloor ",
    "⌈": r"\lceil ",
    "⌉": r"\rceil ",
    "ℤ": r"\mathbb{Z}",
    "ℝ": r"\mathbb{R}",
}
_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)
_GREEK = dict(zip(_GREEK_NAMES.split(), "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ", strict=True))
_COMMANDS = _SIGNS | {letter: f"\\{word} " for word, letter in _GREEK.items()}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030c", "`'^~\"v", strict=True))
_IN_TEXT = {c: "\\" + c for c in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "-": "-{}",
    "[": "{[}",
    "`": "{}`",
    "“": "``",
    "”": "''",
}
_OPERATORS = set("sin cos tan sinh cosh tanh exp log min max inf sup".split())  # noqa: SIM905


class Math(NamedTuple):
    """`level` is how tightly it binds in text. A `tall` one holds a fraction."""

    text: str
    latex: str
    mathml: str
    level: int = ATOM
    tall: bool = False

    def html(self, display: bool = False) -> str:
        """A browser ends no line inside a formula, so a long one is several."""
        start = '<math style="font-size:1.15em"' + ' displaystyle="true"' * display + ">"
        parts = self.mathml.split(BREAK) if len(self.text) > _LONG / 2 else [_group(self)]
        return "<wbr>".join(f"{start}{part}</math>" for part in parts)


def latex_text(text: str) -> str:
    """Any text, in a form that pdflatex prints and cannot take for a command."""

    def one(c: str) -> str:
        if c.isascii():
            return _IN_TEXT.get(c, c)
        base, *marks = list(unicodedata.normalize("NFD", c))
        if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
            return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
        if c in _COMMANDS:
            return f"\\ensuremath{{{_COMMANDS[c]}}}"
        return _IN_TEXT.get(c, f"{{[}}U+{ord(c):04X}]")

    return "".join(map(one, printable(text)))


def _group(m: Math) -> str:
    return f"<mrow>{m.mathml.replace(BREAK, '')}</mrow>"


def row(parts: Iterable[Math], level: int) -> Math:
    texts, latexs, mathmls, _, talls = zip(*parts, strict=True)
    return Math("".join(texts), "".join(latexs), "".join(mathmls), level, any(talls))


def letter(c: str) -> Math:
    return Math(c, _COMMANDS.get(c, c), f"<mi>{c}</mi>")


def operator(sign: str) -> Math:
    """With a space on each side."""
    mathml = f'{BREAK}<mo form="infix">{escape(sign)}</mo>'
    return Math(f" {sign} ", f" {_SIGNS.get(sign, sign)} ".replace("  ", " "), mathml)


def words(text: str) -> Math:
    mathml = escape(text).replace(" ", "&#160;")
    return Math(text, f"\\text{{{latex_text(text)}}}\\allowbreak ", f"<mtext>{mathml}</mtext>")


def joined(parts: Sequence[Math], between: Math, level: int) -> Math:
    return row([piece for part in parts for piece in (between, part)][1:], level)


def listed(parts: Sequence[Math]) -> Math:
    return joined(parts, Math(", ", ",\\allowbreak ", f"<mo>,</mo>{BREAK}"), OR)


def name(text: str, verbatim: bool = False) -> Math:
    """A variable. Unless it is `verbatim`, x1 gets a subscript, and alpha becomes Greek."""
    plain = re.fullmatch(NAME, text) and text != "π"
    shown = printable(text if plain else "`" + text.replace("`", "``") + "`")
    parts = re.fullmatch(r"([^\W\d_]+)(?:_?([0-9]+)|_([A-Za-z0-9]+)|\[([0-9, ]+)\])?", text)
    stem = parts and _GREEK.get(parts[1], parts[1])
    if verbatim or not (parts and stem and (stem.isascii() or stem in _COMMANDS)) or stem == "π":
        latex = f"\\textit{{{latex_text(text if plain else shown)}}}"
        return Math(shown, latex, f"<mi>{escape(shown)}</mi>")
    base = letter(stem) if len(stem) == 1 else Math(stem, f"\\mathit{{{stem}}}", f"<mi>{stem}</mi>")
    if index := parts[2] or parts[3] or parts[4]:
        base = subscript(base, Math(index, index, f"<mn>{index}</mn>"))
    return base._replace(text=shown)


def subscript(base: Math, index: Math) -> Math:
    mathml = f"<msub>{_group(base)}{_group(index)}</msub>"
    return Math(f"{base.text}_{index.text}", f"{base.latex}_{{{index.latex}}}", mathml)


def _digits(text: str) -> Math:
    return Math(text, text, f"<mn>{text}</mn>")


def decimal(text: str) -> Math:
    """A number as Python writes it, such as -1.5e-07 or inf."""
    if text.startswith("-"):
        return negative(decimal(text[1:]))
    if text == "inf":
        return letter("∞")
    digits, _, exponent = text.lower().partition("e")
    if not exponent:
        return _digits(digits)
    scale = power(_digits("10"), number(int(exponent)))
    return scale if digits == "1" else product([_digits(digits), scale])


def number(value: Fraction | int, rounded: bool = False) -> Math:
    """The exact number, in its shortest form. For a double that is fl(0.1), or if `rounded` 0.1."""
    if value < 0:
        return negative(number(-value, rounded))
    top, bottom = value.as_integer_ratio()
    whole = _digits(str(Decimal(top)))  # Python's own `str` refuses integers of many digits
    forms = [whole if bottom == 1 else fraction(whole, _digits(str(Decimal(bottom))))]
    places = bottom.bit_length()
    if top and 10**places % bottom == 0:
        digits = str(Decimal(top * 10**places // bottom))
        kept = digits.rstrip("0")
        exact = Decimal(f"{kept}e{len(digits) - len(kept) - places}")
        forms.append(decimal(format(exact, "f" if -5 < exact.adjusted() < 9 else "e")))
    if bottom.bit_count() == 1 and places > 20:
        scale = power(_digits("2"), number(1 - places))
        forms.append(scale if top == 1 else product([whole, scale]))
    best = min(forms, key=lambda form: len(form.text))
    if len(best.text) > 17 and value < 1e308 and float(value) == value:
        double = decimal(repr(float(value)))
        return double if rounded else call(DOUBLE, double)
    return best


def fenced(left: str, inner: Math, right: str) -> Math:
    a, b = (_SIGNS.get(side, side) for side in (left, right))
    text, is_long = f"{left}{inner.text}{right}", len(inner.text) > _LONG
    if left == "|":
        a, b = r"\lvert ", r"\rvert "
    if inner.tall:
        a, b = (f"\\Bigl{a}", f"\\Bigr{b}") if is_long else (f"\\left{a}", f"\\right{b}")
    mo = '<mo stretchy="false" lspace="0" rspace="0">' if is_long or not inner.tall else "<mo>"
    mathml = f"{mo}{left}</mo>{inner.mathml if is_long else _group(inner)}{mo}{right}</mo>"
    mathml = mathml if is_long else f"<mrow>{mathml}</mrow>"
    return Math(text, f"{a}{inner.latex}{b}", mathml, ATOM, inner.tall)


def bracketed(m: Math, level: int) -> Math:
    """Binding at least that tightly. Once it is typeset, a fraction needs no brackets."""
    if m.level >= level:
        return m
    if m.level == QUOTIENT and level <= PRODUCT:
        return m._replace(text=f"({m.text})", level=PRODUCT)
    return fenced("(", m, ")")


def negative(m: Math) -> Math:
    return row([Math("−", "-", '<mo form="prefix">−</mo>'), bracketed(m, QUOTIENT)], SUM)


def total(terms: Sequence[tuple[int, Math]]) -> Math:
    """Each term with its sign."""
    (sign, first), *rest = terms
    parts = [bracketed(first, SUM) if sign > 0 else negative(first)]
    for sign, term in rest:
        parts += [operator("+" if sign > 0 else "−"), bracketed(term, QUOTIENT)]
    return row(parts, SUM) if rest else parts[0]


def product(factors: Sequence[Math]) -> Math:
    if len(factors) == 1:
        return factors[0]
    parts: list[Math] = []
    for factor in (bracketed(factor, PRODUCT) for factor in factors):
        if parts and (factor.latex[0].isdigit() or factor.latex.startswith("\\frac")):
            parts.append(Math("·", r"\cdot ", "<mo>·</mo>"))
        elif parts:
            is_long = sum(len(factor.text) for factor in factors) > _LONG
            space = '<mspace width="0.15em"></mspace>' + BREAK * is_long
            parts.append(Math("·", r"\," + r"\allowbreak " * is_long, space))
        parts.append(factor)
    return row(parts, PRODUCT)


def fraction(top: Math, bottom: Math) -> Math:
    a, b = bracketed(top, PRODUCT), bracketed(bottom, POWER)
    if max(len(top.text), len(bottom.text)) > _LONG:  # a line could not hold it
        a, b = (bracketed(part, POWER) for part in (top, bottom))
        return row([a, Math("/", "/\\allowbreak ", f"<mo>/</mo>{BREAK}"), b], SUM)
    latex = f"\\frac{{{top.latex}}}{{{bottom.latex}}}"
    mathml = f"<mfrac>{_group(top)}{_group(bottom)}</mfrac>"
    return Math(f"{a.text}/{b.text}", latex, mathml, QUOTIENT, True)


def power(base: Math, exponent: Math) -> Math:
    base, raised = bracketed(base, ATOM), exponent.text.translate(_RAISE)
    if not re.fullmatch("−?[0-9]+", exponent.text):
        raised = "^" + bracketed(exponent, ATOM).text
    if flat := re.fullmatch("([0-9]+)/([0-9]+)", exponent.text):
        exponent = _digits(flat[0])
    *start, last = base.mathml.rpartition("<mo stretchy") if BREAK in base.mathml else ["", "", ""]
    last = start[1] + last if last.count("<") == 1 else ""  # of a long base, the closing bracket
    mathml = f"{start[0] * bool(last)}<msup>{last or _group(base)}{_group(exponent)}</msup>"
    return Math(base.text + raised, f"{base.latex}^{{{exponent.latex}}}", mathml, POWER, base.tall)


def square_root(m: Math) -> Math:
    if len(m.text) > _LONG:
        return power(m, number(Fraction(1, 2)))
    inner = m.text if re.fullmatch(r"\w+", m.text) and m.level == ATOM else f"({m.text})"
    return Math(f"√{inner}", f"\\sqrt{{{m.latex}}}", f"<msqrt>{_group(m)}</msqrt>", POWER, m.tall)


def function_name(text: str) -> Math:
    latex = f"\\{text} " if text in _OPERATORS else f"\\operatorname{{{latex_text(text)}}}"
    return Math(text, latex, f"<mi>{text}</mi>")


def call(function: str, *arguments: Math) -> Math:
    return row([function_name(function), fenced("(", listed(arguments), ")")], ATOM)


def relation(*parts: Math | str) -> Math:
    """Sides and signs in turn, as in a, "≤", b, "<", c."""
    return row([operator(p) if isinstance(p, str) else bracketed(p, SUM) for p in parts], RELATION)


def connected(word: str, parts: Sequence[Math]) -> Math:
    """Conditions joined by "and" or "or"."""
    if len(parts) == 1:
        return parts[0]
    inner = [bracketed(part, RELATION) for part in parts]
    return joined(inner, words(f" {word} "), AND if word == "and" else OR)


def with_limits(sign: str, low: Math, high: Math) -> Math:
    """The sign of an integral, a sum or a product, without its text."""
    latex = {"∫": r"\int", "∑": r"\sum", "∏": r"\prod"}[sign]
    tag = "msubsup" if sign == "∫" else "munderover"
    mathml = f"<{tag}><mo>{sign}</mo>{_group(low)}{_group(high)}</{tag}>"
    return Math("", f"{latex}_{{{low.latex}}}^{{{high.latex}}}", mathml, tall=True)


def cases(rows: Sequence[tuple[Math, Math]]) -> Math:
    """Values, each with the words that say where it holds."""
    text = "; ".join(f"{value.text} {where.text}" for value, where in rows)
    latex = r"\\".join(f"{{{value.latex}}} & {where.latex}" for value, where in rows)
    cell = '<mtd style="text-align:left">{}</mtd>'
    table = "".join(f"<mtr>{cell.format(_group(a))}{cell.format(_group(b))}</mtr>" for a, b in rows)
    mathml = f"<mrow><mo>{{</mo><mtable>{table}</mtable></mrow>"
    return Math(f"{{{text}}}", f"{{\\begin{{cases}}{latex}\\end{{cases}}}}", mathml, POWER, True)
