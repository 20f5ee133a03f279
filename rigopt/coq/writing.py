"""The file: the statement, the checker, the trees, and the theorems."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Sequence
from importlib.resources import files
from typing import Any

from ..errors import InputError
from .covering import MOST_NODES, Late, Uncovered
from .formulas import Comparison, Printer, identifiers
from .jobs import job
from .theory import Theorem, Theory, comparisons, sides_of

_MOST_CLAUSES = 200
_CONTACT = "a contact that needs exact algebra, a pole, or a tolerance finer than Coq's doubles"
_OPENING = """\
(* Written by rigopt. The theorem [result], at the end, proves the statement below.
   To check it, run coqc on this file, with CoqInterval installed. *)
From Coq Require Import Reals.
Local Open Scope R_scope.
"""
_PROOFS = """\
Require Interval.Tactic.

Module Proofs.
Import Coq.Lists.List.ListNotations Coq.Floats.PrimFloat.PrimFloatNotations Coq.micromega.Lra.
Import Interval.Tactic.
Lemma Rmax_Rabs a b : Rmax a b = (a + b + Rabs (a - b)) / 2.
Proof. apply Rmax_case_strong; split_Rabs; lra. Qed.
Lemma Rmin_Rabs a b : Rmin a b = (a + b - Rabs (a - b)) / 2.
Proof. apply Rmin_case_strong; split_Rabs; lra. Qed.
Ltac at_a_point :=
  cbv beta delta [{}Rpower tanh sinh cosh arcsinh tan];
  rewrite ?Rmax_Rabs, ?Rmin_Rabs;
  first [ apply Rle_refl | interval with (i_prec 200) | lra ].
"""


def written(theory: Theory, theorems: Sequence[Theorem], late: Late) -> str | None:
    """None if the time is up."""
    writer = _Writer(theory, theorems, late)
    proofs = list(map(writer.proof, theorems))
    if None in proofs:
        return None
    names, printer = identifiers(theory.names), writer.printer
    statements = [writer.statement(theorem, names) for theorem in theorems]
    whole = " /\\\n".join(f"({s})" if len(statements) > 1 else s for s in statements)
    renamed = [
        f"(* {own} is the variable {re.sub(r'[^][A-Za-z0-9_ .,+-]', '?', name)} *)"
        for name, own in zip(theory.names, names, strict=True)
        if name != own
    ]
    own = [theorem.name for theorem in theorems]
    parts = [
        _OPENING,
        *renamed,
        *map(_wrapped, printer.definitions(names)),
        f"\nDefinition statement : Prop :=\n{textwrap.indent(whole, '  ')}.\n",
        files(__package__).joinpath("checker.v").read_text(encoding="utf-8"),
        _PROOFS.format("".join(f"{name} " for name, _ in printer.defined.values())),
        "Module Trees.\nImport Coq.Floats.PrimFloat Checker.\nLocal Open Scope nat_scope.",
        *writer.jobs,
        "End Trees.\n",
        *map(str, proofs),
        "End Proofs.\n",
        *(
            f"Theorem {name} :\n{textwrap.indent(s, '  ')}.\nProof. exact Proofs.{name}. Qed.\n"
            for name, s in zip(own, statements, strict=True)
        ),
        f"Theorem result : statement.\nProof. exact {_paired(own)}. Qed.\n",
    ]
    return "\n".join(parts)


def _paired(terms: Sequence[str]) -> str:
    return "".join(f"(conj {t} " for t in terms[:-1]) + terms[-1] + ")" * (len(terms) - 1)


def _wrapped(text: str) -> str:
    return textwrap.fill(
        text, 100, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
    )


class _Writer:
    def __init__(self, theory: Theory, theorems: Sequence[Theorem], late: Late) -> None:
        self._theory, self._late = theory, late
        self._own = [f"x{k}" for k in range(len(theory.names))]  # the names within proofs
        stated = {c: None for t in theorems for c in theory.hypotheses(t) + comparisons(t.formula)}
        roots = [*sides_of(list(stated)), *([theory.f] if theory.f else [])]
        self.printer = Printer(roots, theory.variables, theory.f)
        self.jobs: list[str] = []

    def statement(self, theorem: Theorem, names: Sequence[str]) -> str:
        theory, printer = self._theory, self.printer
        lines = [
            " <= ".join([*(printer.text(low, names) for low in side[:1] if low), name])
            + "".join(f" <= {printer.text(high, names)}" for high in side[1:] if high)
            for name, side in zip(names, theory.sides, strict=True)
            if any(side)
        ]
        lines += [printer.comparison(c, names) for c in theory.hypotheses(theorem)]
        lines.append(self._formula(theorem.formula, names, bool(lines)))
        word, link = ("forall", " ->") if theorem.point is None else ("exists", " /\\")
        head = [f"{word} {' '.join(names)} : R,"] * bool(names)
        body = f"{link}\n".join(map(_wrapped, lines))
        return "\n".join([*head, textwrap.indent(body, "  " * bool(names))])

    def _formula(self, formula: Any, names: Sequence[str], nested: bool = False) -> str:
        if formula is None or isinstance(formula, Comparison):
            return self.printer.comparison(formula, names) if formula else "False"
        sign, parts = formula
        text = f" {sign} ".join(self._formula(part, names, True) for part in parts)
        return f"({text})" if nested and len(parts) > 1 else text

    def proof(self, theorem: Theorem) -> str | None:
        steps = self._of_all(theorem) if theorem.point is None else self._at(theorem, theorem.point)
        if steps is None:
            return None
        head = (
            f"Lemma {theorem.name} :\n{textwrap.indent(self.statement(theorem, self._own), '  ')}."
        )
        return "\n".join([head, "Proof.", *(f"  {step}" for step in steps), "Qed.\n"])

    def _at(self, theorem: Theorem, point: list[Any]) -> list[str]:
        theory = self._theory
        facts = [*theory.hypotheses(theorem), *comparisons(theorem.formula)]
        for x, (low, high) in zip(theory.variables, theory.sides, strict=True):
            facts += [Comparison(a, "<=", b) for a, b in ((low, x), (x, high)) if a and b]
        if not all(theory.is_true(fact, point) for fact in facts):
            raise InputError(f"coq cannot take the point of this answer, which is {_CONTACT}")
        coordinates = ", ".join(f"({self.printer.text(x, self._own)})" for x in point)
        steps = [f"exists {coordinates}."] * bool(point)
        return [*steps, "repeat match goal with |- _ /\\ _ => split end; at_a_point."]

    def _of_all(self, theorem: Theorem) -> list[str] | None:
        """Each clause holds or a hypothesis fails, by a tree; and the rest is logic."""
        theory, names, printer = self._theory, self._own, self.printer
        hypotheses = theory.hypotheses(theorem)
        ranges = [f"B{k}" for k, side in enumerate(theory.sides) if any(side)]
        steps = [f"intros {' '.join([*names, *ranges])}."] * bool(names)
        ends: list[str] = []
        for k, (low, high) in enumerate(theory.sides):
            both = f"(proj1 B{k})", f"(proj2 B{k})"
            ends += both if low and high else (f"B{k}" if low else "I", f"B{k}" if high else "I")
        failing = [c for c in hypotheses if c.relation != "<>"]
        for clause in _clauses(theorem.formula):
            parts = [("Lt" if c.relation == "<" else "Le", c) for c in clause]
            parts += [("NotGt" if c.relation == "<" else "NotGe", c.denied()) for c in failing]
            texts = [printer.comparison(c, names) for c in clause]
            texts += [f"~ {printer.comparison(c, names)}" for c in failing]
            if (name := self._job(parts)) is None:
                return None
            either = _wrapped(" \\/ ".join([*texts, "False"]))
            steps += [
                f"assert (C : Checker.check Trees.{name} = true)",
                "  by vm_cast_no_check (eq_refl true).",
                f"assert ({either})",
                f"  by exact (Checker.sound _ C [{'; '.join(names)}] {_paired([*ends, 'I'])}).",
                "clear C.",
            ]
        return [*steps, "tauto."]

    def _job(self, clause: Sequence[tuple[str, Comparison]]) -> str | None:
        theory, name = self._theory, f"j{sum(line.count(':= Job') for line in self.jobs)}"
        try:
            lines = (
                job(name, theory.variables, theory.sides, clause, self._late) if clause else None
            )
        except Uncovered as obstacle:
            if obstacle.point is None:
                raise InputError(f"coq would need a tree of over {MOST_NODES:,} nodes") from None
            pairs = zip(theory.names[:8], obstacle.point, strict=False)
            place = ", ".join(f"{own} = {x:.9g}" for own, x in pairs)
            raise InputError(
                f"coq cannot take {_CONTACT}{f', near {place}' * bool(place)}"
            ) from None
        if not clause:
            raise InputError(f"coq cannot take {_CONTACT}")
        self.jobs += lines or []
        return name if lines else None


def _clauses(formula: Any) -> list[list[Comparison]]:
    """Of its conjunctive normal form."""
    if formula is None or isinstance(formula, Comparison):
        return [comparisons(formula)]
    a, b = map(_clauses, formula[1])
    if len(a) * len(b) > _MOST_CLAUSES:
        raise InputError(f"coq takes a claim of up to {_MOST_CLAUSES} clauses")
    return a + b if formula[0] == "/\\" else [list(dict.fromkeys(x + y)) for x in a for y in b]
