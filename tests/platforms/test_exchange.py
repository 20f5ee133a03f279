"""This machine takes up what `test_work` left on the others."""

import os
import shutil
from pathlib import Path

import pytest

from tests.platforms.test_work import resumed

OWN = Path(os.environ.get("RIGOPT_OUTBOX", ""))
OTHERS = sorted(set(OWN.parent.iterdir()) - {OWN}) if OWN.name else []
ALONE = "--workers", 1  # under an emulator, each further process takes seconds to start

pytestmark = [pytest.mark.slow, pytest.mark.parametrize("other", OTHERS, ids=lambda p: p.name)]


def test_its_certificates_are_accepted(other, command):
    certificates = sorted(other.glob("*.cert"))
    assert certificates
    for certificate in certificates:
        ran = command("check", certificate, *ALONE)
        assert ran.code == 0, (certificate.name, ran)


def test_its_kernels_gave_the_same_bits(other):
    ours, theirs = ({p.stem: p.read_text() for p in f.glob("*.bits")} for f in (OWN, other))
    both = ours.keys() & theirs.keys()
    assert both and [op for op in both if ours[op] != theirs[op]] == []


def test_its_checkpoint_resumes(other, command):
    for name in "camel.ckpt", "camel.ckpt.proof":
        shutil.copy(other / name, name)
    resumed(command, "--eps", 1e-9)
    assert command("check", "camel.cert", *ALONE).code == 0
