"""The folder through which machines hand each other their work. See docs/platforms.md."""

import os
from pathlib import Path

import pytest


@pytest.fixture
def outbox(tmp_path):
    """RIGOPT_OUTBOX, whose siblings are the other machines' own. Or a folder that nobody reads."""
    folder = Path(os.environ.get("RIGOPT_OUTBOX") or tmp_path / "machines" / "this")
    folder.mkdir(parents=True, exist_ok=True)
    return folder
