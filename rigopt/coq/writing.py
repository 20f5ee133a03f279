"""The file: the statement, the lemmas that its proofs name, the proofs, and the theorems."""

from __future__ import annotations

import re
import textwrap
from collections import Counter
from collections.abc import Sequence
from importlib.resources import files

from .formulas import AND, IMPLIES, Comparison, Formula, Joined, leaves
from .printing import Printer, StatementPrinter, identifiers
from .proofs.scripts import Script, library
from .theory import Theorem, Theory

LIBRARY = "RigoptChecker"
_REALS = "From Coq Require Import Reals.\nLocal Open Scope R_scope.\n"
_OPENING = "(* Written by rigopt. The theorem [result], at the end, proves the statement below.\n"
_OF_STATEMENTS = {
    "integer": "",
    "rpow": "(* x to the power y, for 0 < x, or for x = 0 and 0 < y. *)\n",
}


def checker() -> str:
    return files(__package__).joinpath("checker.v").read_text(encoding="utf-8")


def library_text() -> str:
    """The checker as a file of its own."""
    return _REALS + checker()


def written(theory: Theory, theorems: Sequence[Theorem], with_library: bool) -> str:
    names = identifiers(theory.names)
    lines = Counter(line for theorem in theorems for line in theorem.lines)
    roots = [
        *dict.fromkeys([*(u for line in lines for u in leaves(line)), *filter(None, [theory.f])])
    ]
    roots += [u for line, count in lines.items() if count > 2 for u in leaves(line)]  # shared
    printer = StatementPrinter(theory.zero_base, names, roots, theory.f)
    statements = [_statement(theorem, names, printer) for theorem in theorems]
    whole = " /\\\n".join(f"({s})" if len(statements) > 1 else s for s in statements)
    script = Script(Printer(theory.zero_base))
    facts = [script.name(theorem.fact) for theorem in theorems]
    proofs, own = script.text(), [theorem.name for theorem in theorems]
    lemmas = dict(library(proofs))
    has_tree = "Checker.check" in proofs
    has_tactic = bool(re.search(r"\b(interval|integral)\b", proofs))
    needs = ["CoqInterval installed"] * (has_tree or has_tactic or bool(theory.integrals))
    needs += [f"{LIBRARY}.v compiled"] * (has_tree and with_library)
    condition = ", with " * bool(needs) + " and ".join(needs)
    parts = [
        f"{_OPENING}   To check it, run coqc on this file{condition}. *)",
        *["From Coquelicot Require Import Coquelicot."] * bool(theory.integrals),
        _REALS.rstrip(),
        *(
            f"(* {own} is the variable {_harmless(name)} *)"
            for name, own in zip(theory.names, names, strict=True)
            if name != own
        ),
        *(note + lemmas.pop(name) for name, note in _OF_STATEMENTS.items() if name in lemmas),
        *map(_wrapped, printer.definitions),
        f"\nDefinition statement : Prop :=\n{textwrap.indent(whole, '  ')}.\n",
        "(* The rest of this file is the proof. *)\nRequire Coq.micromega.Lra Coq.micromega.Lia.",
        *["Require Interval.Tactic."] * has_tactic,
        *[f"Require Import {LIBRARY}." if with_library else checker()] * has_tree,
        "\nModule Proofs.\nImport Coq.micromega.Lra Coq.micromega.Lia.",
        *lemmas.values(),
        *["Import Interval.Tactic."] * has_tactic,
        *["Import Coq.Lists.List.ListNotations Coq.Floats.PrimFloat.PrimFloatNotations."]
        * has_tree,
        f"\n{proofs}End Proofs.\n",
        *(
            f"Theorem {name} :\n{textwrap.indent(s, '  ')}.\nProof. exact Proofs.{fact}. Qed.\n"
            for name, s, fact in zip(own, statements, facts, strict=True)
        ),
        f"Theorem result : statement.\nProof. exact {_paired(own)}. Qed.\n",
    ]
    return "\n".join(parts)


def _harmless(name: str) -> str:
    """For a comment: with its code in place of each character that Coq might heed."""
    return re.sub(r"[^][A-Za-z0-9_ .,+-]", lambda found: f"<U+{ord(found[0]):04X}>", name)


def _statement(theorem: Theorem, names: Sequence[str], printer: Printer) -> str:
    link = IMPLIES if theorem.quantifier == "forall" else AND
    lines = [_line(line, printer, len(theorem.lines) > 1, link) for line in theorem.lines]
    is_bound = bool(names and theorem.quantifier)
    head = [f"{theorem.quantifier} {' '.join(names)} : R,"] * is_bound
    body = f" {link}\n".join(map(_wrapped, lines))
    return "\n".join([*head, textwrap.indent(body, "  " * is_bound)])


def _line(formula: Formula, printer: Printer, is_nested: bool, link: str) -> str:
    if isinstance(formula, Joined) and formula.sign == AND and len(formula.parts) == 2:
        a, b = formula.parts
        is_range = isinstance(a, Comparison) and isinstance(b, Comparison) and a.right is b.left
        if is_range and {a.relation, b.relation} <= {"<", "<="}:
            return f"{printer.text(a)} {b.relation} {printer.text(b.right)}"
    return printer.text(formula, is_nested and link == AND and isinstance(formula, Joined))


def _paired(terms: Sequence[str]) -> str:
    return "".join(f"(conj {t} " for t in terms[:-1]) + terms[-1] + ")" * (len(terms) - 1)


def _wrapped(text: str) -> str:
    return textwrap.fill(
        text, 100, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
    )
