import pytest

import rigopt
from tests.shared import PROBLEMS


@pytest.fixture
def certified(tmp_path):
    """Solve a named problem or an expression, and require that its certificate is valid."""

    def solve(objective, bounds=None, constraints=(), integers=(), maximize=False, **options):
        if bounds is None:
            (problem,) = PROBLEMS.glob(f"*/{objective}.toml")
        else:
            parts = {"constraints": constraints, "integers": integers, "maximize": maximize}
            problem = rigopt.Problem(objective, bounds, **parts)
        result = rigopt.solve(problem, certificate=solve.path, workers=1, **options)
        solve.report = rigopt.check(solve.path, workers=1)
        assert solve.report.valid, solve.report.reason
        return result

    solve.path = tmp_path / "proof.cert"
    return solve


@pytest.fixture
def forged(certified):
    """Why the last certificate is rejected once `change(header, trees)` has been at it."""
    from rigopt.certificate.writing import write_sections
    from tests.checker.building import sections

    def reason(change):
        header, trees = sections(certified.path)
        change(header, trees)
        path = certified.path.with_name("forged.cert")
        write_sections(path, header, [[tree] for tree in trees])
        report = rigopt.check(path, workers=1)
        assert not report.valid
        return report.reason

    return reason
