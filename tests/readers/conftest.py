import pytest

from rigopt.readers.problem import load


@pytest.fixture
def loaded(tmp_path):
    """Write text or bytes to a file with this extension, and load it."""

    def write_and_load(contents, suffix):
        path = tmp_path / f"sample{suffix}"
        path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return load(path)

    return write_and_load
