"""The builders of the forged proofs about sets can also write true ones."""

import pytest

from tests.checker.forgeries.tables.sets import TRUE


@pytest.mark.parametrize("name", TRUE)
def test_a_true_proof_is_accepted(name, tmp_path):
    for report in TRUE[name].reports(tmp_path / "true.cert"):
        assert report, report.reason
