"""What the accounts of all kinds of claim share."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..certificate.grounds import Grounds
from ..checker import for_all
from ..checker.kernel.problem import Problem, read_problem
from ..checker.kernel.terms import Term
from ..typesetting.formulas import TooLong
from ..typesetting.notation import DOUBLE, Math
from ..version import __version__
from .document import OPEN, PROVED, WIDTH, Account, Paragraph
from .prose import Part, Prose, code, counted, say, sentences, series
from .scope import Scope
from .telling import Node, fill

PAGE = 54  # lines
_SYMBOLS, _ALL_SYMBOLS = 260, 100_000  # in one formula
_MOST_CONDITIONS = 10
_UNFINISHED = ("_limit", "interrupted", "incomplete", "undecided", "unknown")  # ends of a status


class Remarks(NamedTuple):
    """What an answer knows besides its proof."""

    status: str = ""
    message: str = ""
    assumptions: Sequence[str] = ()
    certificate: str | None = None  # the name of its file
    is_checked: bool = False
    near: Sequence[float] | None = None  # where an undecided claim is closest to failing
    sense: str | None = None  # the one end of a range that is to be told


@dataclass
class Subject:
    """A proof that is to be told."""

    grounds: Grounds
    remarks: Remarks
    is_full: bool
    has_proof: bool = True  # or else only its statement is
    notes: list[Part] = field(default_factory=list)

    def __post_init__(self) -> None:
        header = self.grounds.header()
        self.problem: Problem = read_problem(header["problem"])
        self.claim: dict[str, Any] = header["claim"]
        self.scope = Scope.of(self.problem, _ALL_SYMBOLS if self.is_full else _SYMBOLS)

    def most(self, count: int) -> int | None:
        return None if self.is_full else count

    def written(self, write: Callable[[], Math], instead: str) -> Part:
        try:
            return write()
        except TooLong:
            return instead

    def conditions(self, variables: Sequence[int], rows: Sequence[int] | None = None) -> Prose:
        """The bounds of these variables, and these constraints or else all."""
        rows = range(len(self.problem.constraints)) if rows is None else rows
        most, scope = self.most(_MOST_CONDITIONS), self.scope
        found: list[Part] = [f"the bounds of {counted(len(variables), 'variable')}"]
        with suppress(TooLong):
            bounds = scope.bounds(variables)
            if not most or sum(len(bound.text) + 2 for bound in bounds) <= 3 * WIDTH:
                found, rows = [*bounds], scope.further(rows, variables)
        hidden, room = len(rows), 6 * WIDTH if most else math.inf
        for k in rows[:most]:
            with suppress(TooLong):
                if (room := room - len((row := scope.constraint(k)).text)) >= 0:
                    found, hidden = [*found, row], hidden - 1
        noun = "further constraint" if hidden < len(rows) else "constraint"
        return series(found + [f"{counted(hidden, noun)} not shown here"] * bool(hidden))

    def quantified(self) -> Prose:
        """The ranges of the for-all variables."""
        count = len(self.problem.variables)
        return self.conditions(range(count - self.problem.for_all, count), [])

    def feasible(self) -> Prose:
        problem, rows = self.problem, dict[bool, list[int]]({False: [], True: []})
        for k, (g, _) in enumerate(problem.constraints):
            rows[for_all.names_t(problem, g)].append(k)
        given = self.conditions(range(len(problem.variables) - problem.for_all), rows[False])
        if not rows[True]:
            return say("the points with {}", given)
        every = self.conditions([], rows[True]), self.quantified()
        return say("the points with {} that have {} for all {}", given, *every)

    def define(self, term: Term, letters: str = "fgh") -> tuple[Math, Prose]:
        """A name for the term, and the sentence that gives it."""
        if term.op in ("var", "const"):
            return self.scope.value(term), Prose()
        self.scope, name, definition = self.scope.naming(term, letters)
        if definition is None:
            return name, say("Let {} be the function as stated, which is too long to show.", name)
        return name, say("Let {}.", definition)

    def fill(self, nodes: Sequence[Node], others: Sequence[Paragraph]) -> None:
        """Tell as much of these as fits on the page beside the other paragraphs."""
        used = sum(len(paragraph.lines()) for paragraph in [*others, *self._notes()]) + 3
        fill(nodes, math.inf if self.is_full else max(PAGE - used, 12))
        if any(node.is_abridged for node in nodes):
            self.notes.append(say("For every step, ask for {}.", code("explain(full=True)")))

    def account(
        self, statement: Sequence[Paragraph], proof: Sequence[Paragraph], is_proved: bool = True
    ) -> Account:
        """What was taken on trust is a part of the statement."""
        assumed = [say("This assumes {}.", text) for text in self.remarks.assumptions]
        if any(f"{DOUBLE}(" in paragraph.prose.text for paragraph in [*statement, *proof]):
            assumed.append(say(f"Here {DOUBLE}(c) is the double that is nearest to c."))
        if not self.has_proof:
            return Account([*statement, *map(Paragraph, assumed)], [], leads=("Valid.", ""))
        leads = PROVED if is_proved else OPEN
        return Account([*statement, *map(Paragraph, assumed)], proof, self._notes(), leads)

    def _notes(self) -> list[Paragraph]:
        remarks, checksum = self.remarks, self.grounds.checksum
        ended = say("The run did not settle the question: {}.", remarks.message or remarks.status)
        notes = [ended] * (remarks.status.endswith(_UNFINISHED) and self.claim["kind"] != "prove")
        source = say("No certificate was kept.")
        if remarks.certificate and checksum:
            source = say(
                "The certificate {} has the SHA-256 {}.", code(remarks.certificate), code(checksum)
            )
        checked = "The independent checker accepts the proof." * remarks.is_checked
        return [
            Paragraph(
                sentences(*notes, *self.notes, f"Made with rigopt {__version__}.", checked, source)
            )
        ]


def capitalized(message: str) -> str:
    return message[:1].upper() + message[1:] + "." * bool(message)
