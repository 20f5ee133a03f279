"""The picture of an inequality."""

from xml.etree import ElementTree

import numpy as np
import pytest

import rigopt
from rigopt.view.proof.page import svg
from rigopt.view.proof.scene import FALSE, OPEN


@pytest.mark.slow
def test_the_pieces_cover_the_range_and_boxes_fail_at_the_contact(tmp_path):
    proof = rigopt.prove("sin(x) >= x - x^3/6", {"x": (0, 3)}, trace=True)
    scene = proof._scene()
    sides = sorted(tuple(region.box[0]) for region in scene.rows["proof"])
    assert [low for low, _ in sides] + [3] == [0] + [high for _, high in sides]
    assert {region.method for region in scene.rows["proof"]} == {"a series", "Taylor models"}
    assert scene.points == [[0.0]]
    assert max(box[0, 1] for box, method in scene.rows["boxes alone"] if method == OPEN) < 0.5
    greater, smaller = scene.panels[0].lines
    assert np.allclose(greater.y, np.sin(greater.x))
    assert np.allclose(smaller.y, smaller.x - smaller.x**3 / 6)
    assert "<math" in proof.html(tmp_path / "own.html")
    pytest.importorskip("matplotlib")
    labels = [text.get_text() for text in proof.plot().legends[0].get_texts()]
    assert {"a series", "Taylor models", OPEN, "where the sides touch"} <= set(labels)


def test_a_refutation_in_a_plane_whose_name_stays_text():
    proof = rigopt.prove("x*`<y>` <= 1", {"x": (0, 2), "<y>": (0, 2)}, trace=True)
    scene = proof._scene()
    assert scene.panels[2].marks == [tuple(proof.counterexample.values())]
    assert all(x * y > 0.9 for _, x, _, y in scene.panels[2].rectangles[FALSE])
    assert "<y>" in ElementTree.fromstring(svg(scene)).itertext()


def test_a_picture_needs_a_trace_and_a_variable():
    with pytest.raises(rigopt.InputError, match="trace=True"):
        rigopt.prove("x >= 0", {"x": (0, 1)}).html()
    with pytest.raises(rigopt.InputError, match="no variable"):
        rigopt.prove("pi > 3", trace=True).html()
