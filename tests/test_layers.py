"""Imports point one way, as docs/architecture.md says."""

import ast

import pytest

from tests.shared import ROOT

LAYERS = ["interval", "expression", "engine", "search", "formats"]
ABOVE_ALL = {"api", "halving", "view", "cli"}


def imported_packages(path):
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            name = [*package[: len(package) + 1 - node.level], *(node.module or "").split(".")]
            yield name[1] or node.names[0].name


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_no_later_one(layer):
    later = ABOVE_ALL | set(LAYERS[LAYERS.index(layer) + 1 :])
    paths = list((ROOT / "rigopt" / layer).rglob("*.py"))
    found = {(path.name, name) for path in paths for name in imported_packages(path)}
    assert found and not {pair for pair in found if pair[1] in later}
