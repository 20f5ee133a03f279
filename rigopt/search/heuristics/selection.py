"""Which rules suit a form whose objective is to be bounded, and who advises them."""

from __future__ import annotations

from collections.abc import Callable, Collection
from importlib import import_module
from typing import Any

import numpy as np

from ...expression.form import Form
from ..trusted.rules.affine.rule import AffineBound
from ..trusted.rules.elimination import Elimination
from ..trusted.rules.first_order import FirstOrder
from ..trusted.rules.least_squares import DualBound
from ..trusted.rules.propagation import Propagation
from ..trusted.rules.relaxation import LagrangianBound
from ..trusted.rules.rule import Rule
from ..trusted.rules.second_order import SecondOrder
from ..trusted.rules.shaving import Shaving
from ..trusted.rules.tail import Tail
from ..trusted.rules.taylor.rule import Taylor
from ..trusted.rules.terms import terms_of
from .linear.lifting import is_large, is_worth_relaxing


class Advised:
    """A kind of rule with a kind of adviser, which is imported only if it suits a form. It is used
    like a rule's class."""

    def __init__(self, name: str, rule: Any, adviser: str, suits: Callable[[Form], bool]) -> None:
        self.name, self.rule, self._adviser, self.suits = name, rule, adviser, suits
        self.method, self.optional, self.at_root = rule.method, rule.optional, rule.at_root

    @property
    def adviser(self) -> Any:
        module, name = self._adviser.split(":")
        return getattr(import_module(module, __package__), name)

    def __call__(self, form: Form) -> Rule:
        return self.rule(form, self.adviser(form))


def _is_fit(form: Form) -> bool:
    return form.squares is not None


def _is_dense(form: Form) -> bool:
    return is_worth_relaxing(form) and not is_large(form)


def _is_sparse(form: Form) -> bool:
    return is_worth_relaxing(form) and is_large(form) and len(terms_of(form)) <= _MOST_TERMS


RELAXATION = Advised("relaxation", LagrangianBound, ".linear.dense.rule:Relaxation", _is_dense)
TIGHTENING = Advised("tightening", LagrangianBound, ".linear.dense.rule:Tightening", _is_dense)
SPARSE_RELAXATION = Advised(
    "relaxation", LagrangianBound, ".linear.sparse.rule:SparseRelaxation", _is_sparse
)
FIT = Advised("least_squares", DualBound, ".fits.rule:LeastSquares", _is_fit)
# In the order in which a step tries them, but that those which always run come first.
RULES: tuple[type[Rule] | Advised, ...] = (
    FirstOrder,
    Tail,
    AffineBound,
    Taylor,
    Elimination,
    Propagation,
    SecondOrder,
    Shaving,
    RELAXATION,
    TIGHTENING,
    SPARSE_RELAXATION,
    FIT,
)
_MOST_TERMS = 50_000  # of a relaxation; each takes about 30 kB
_FEW, _SEVERAL = 3, 6  # variables
_HUGE, _OFTEN = 5000, 100  # nodes: in all, and for each variable
AT_ROOT = frozenset(kind.name for kind in RULES if kind.at_root)


def rules_for(form: Form, without: Collection[str]) -> list[Rule]:
    is_fit = FIT.name not in without and FIT.suits(form)
    kinds = [FIT] if is_fit else RULES  # no other gains on a fit, and each takes set-up
    is_affine = not is_fit and form.objective.op != "max" and AffineBound.suits(form)
    is_led = is_affine and AffineBound.name not in without and _is_led_by_affine(form)
    if is_led or (is_affine and len(form.variables) > _FEW):
        without = {*without, Taylor.name}  # it gains little then, and its steps are dear to check
    rules: list[Rule] = []
    for kind in (kind for kind in kinds if kind.name not in without and kind.suits(form)):
        is_swapped = is_led and kind in (FirstOrder, AffineBound)
        rules.append(kind(form, not kind.optional) if is_swapped else kind(form))  # type: ignore[call-arg]
    if any(rule.name == Taylor.name for rule in rules) and _is_deep(form):
        _favour_taylor(rules, len(terms_of(form)) / len(form.variables))
    for rule in rules if len(form.nodes) > _HUGE else ():  # these two take seconds to compile
        if rule.name == SecondOrder.name and AffineBound.suits(form):
            rule.setup *= 10
        elif rule.name == Propagation.name and rule.optional:
            rule.setup = max(rule.setup, 40_000 * len(form.nodes))
    for rule in rules:
        if rule.name == Shaving.name and _is_sparse(form):  # it saves one program, not a subtree
            rule.worth, rule.trial_share = 10.0, 0.02
    bounds = FirstOrder.name, Tail.name  # these come after the contraction that always runs
    return sorted(rules, key=lambda rule: (rule.optional, rule.name in bounds))


def _is_led_by_affine(form: Form) -> bool:
    """Where each variable is used very often, interval slopes are too wide to bound or advise."""
    is_plain = not form.rows and not form.integer.any() and np.isfinite(form.box).all()
    return bool(is_plain) and len(form.nodes) >= _OFTEN * len(form.variables)


def _is_deep(form: Form) -> bool:
    return len(form.variables) <= _SEVERAL and (bool(form.rows) or AffineBound.suits(form))


def _favour_taylor(rules: list[Rule], terms: float) -> None:
    """With many nonlinear terms to a variable, a relaxation bounds each on its own, while their
    curvatures cancel in a Taylor model."""
    for rule in rules:
        if rule.name == Taylor.name and terms >= 3 and rule.form.objective.op != "max":
            rule.setup, rule.trial_share, rule.worth = 5_000_000, 0.1, 100.0
        elif rule.name == RELAXATION.name and terms >= 5 and not rule.remembers:
            rule.trial_share, rule.worth = 0.04, 30.0
