"""The rules, in the order in which a step tries them; those that always run come first."""

from .elimination import Elimination
from .exact import Exact
from .first_order import FirstOrder
from .propagation import Propagation
from .relaxation import Relaxation, Tightening
from .rule import Rule
from .second_order import SecondOrder
from .shaving import Shaving
from .tail import Tail

RULES: tuple[type[Rule], ...] = (
    FirstOrder,
    Tail,
    Elimination,
    Propagation,
    SecondOrder,
    Shaving,
    Relaxation,
    Tightening,
)

__all__ = ["RULES", "Exact", "FirstOrder", "Propagation", "Tail"]
