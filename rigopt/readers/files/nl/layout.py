"""Which variables of an .nl file are integers. The file says so only by counts and by order.

Nonlinear variables come first, in three blocks, each with its integers last. Then come the linear
ones: continuous, binary, integer. The first block is nonlinear in both constraints and objective.
Writers differ over the other two, so a layout is taken only if the expressions bear it out.
"""

from __future__ import annotations

from typing import NamedTuple

from ....errors import InputError


class Counts(NamedTuple):
    """The number of variables, then lines 5 and 7 of the header."""

    variables: int
    in_constraints: int
    in_objective: int
    in_both: int
    binary: int
    integer: int
    integer_in_both: int
    integer_in_constraints: int
    integer_in_objective: int


class Usage(NamedTuple):
    """The variables that the body of the file names."""

    in_constraints: set[int]
    in_objective: set[int]
    linear_in_constraints: set[int]  # of the nonlinear constraints only
    linear_in_objective: set[int]


class _Layout(NamedTuple):
    both: range
    constraints: range
    objective: range

    def integers(self, counts: Counts) -> set[int] | None:
        """The nonlinear integers, or None if the counts do not fit these blocks."""
        sizes = counts.integer_in_both, counts.integer_in_constraints, counts.integer_in_objective
        blocks = list(zip(self, sizes, strict=True))
        linear = counts.variables - counts.binary - counts.integer
        if any(not block.start + size <= block.stop <= linear for block, size in blocks):
            return None
        return {k for block, size in blocks for k in range(block.stop - size, block.stop)}

    def usage(self) -> tuple[set[int], set[int]]:
        """The variables that may be nonlinear in the constraints, and in the objective."""
        return {*self.both, *self.constraints}, {*self.both, *self.objective}


def _ampl(counts: Counts) -> _Layout:
    """Constraints first. The count for the objective is where its block ends, if it has one."""
    b, c, o = counts.in_both, counts.in_constraints, counts.in_objective
    return _Layout(range(b), range(b, c), range(c, max(c, o)))


def _old_jump(counts: Counts) -> _Layout:
    """MathOptInterface before 1.3 gives true counts, and puts the smaller block first."""
    b, c, o = counts.in_both, counts.in_constraints, counts.in_objective
    if o > c:
        return _Layout(range(b), range(b, c), range(c, c + o - b))
    return _Layout(range(b), range(o, c + o - b), range(b, o))


def discrete_variables(counts: Counts, usage: Usage, commented: bool) -> tuple[range, set[int]]:
    """The binary variables, and all that are integers. `commented` is said of the header."""
    first = counts.variables - counts.integer - counts.binary
    whole = _nonlinear_integers(counts, usage, commented)
    return range(first, first + counts.binary), whole | set(range(first, counts.variables))


def _nonlinear_integers(counts: Counts, usage: Usage, commented: bool) -> set[int]:
    ampl, jump = _ampl(counts), _old_jump(counts)
    by_ampl, by_jump = ampl.integers(counts), jump.integers(counts)
    if by_ampl is None and by_jump is None:
        raise InputError("line 7: the counts of discrete variables contradict lines 2 and 5")
    linear = counts.binary + counts.integer
    if by_ampl is not None and len(by_ampl) in (0, counts.variables - linear):
        return by_ampl  # none or all, in whatever order
    readings = []
    constraints, objective = ampl.usage()
    if by_ampl and usage.in_constraints <= constraints and usage.in_objective <= objective:
        # AMPL's library and Pyomo comment their headers, and JuMP does not.
        if commented and not counts.in_both < counts.in_objective <= counts.in_constraints:
            return by_ampl
        readings.append(by_ampl)
    # JuMP calls a variable nonlinear exactly if it is anywhere in a nonlinear function.
    if by_jump is not None and jump.usage() == (
        usage.in_constraints | usage.linear_in_constraints,
        usage.in_objective | usage.linear_in_objective,
    ):
        readings.append(by_jump)
    if readings and readings[0] == readings[-1]:
        return readings[0]
    cause = (
        "lines 5 and 7 fit both AMPL's order of variables and that of MathOptInterface before 1.3"
        if readings
        else "lines 5 and 7 disagree with the variables that the expressions use"
    )
    raise InputError(
        f"cannot tell which variables are integers: {cause} "
        "(from JuMP, write the file again with MathOptInterface 1.3 or later)"
    )
