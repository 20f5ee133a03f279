"""Figures, the command line and the notebook."""

import json
import runpy
import sys

import numpy as np
import pytest

import rigopt
from rigopt.cli import main
from rigopt.view.scene import Scene
from tests.shared import ROOT
from tests.view.samples import MARKUP, RUNS, traced

pytest.importorskip("matplotlib")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", RUNS)
@pytest.mark.slow
def test_every_kind_of_run_is_drawn(name, tmp_path):
    figure = traced(name).plot(tmp_path / "run.png")
    assert (tmp_path / "run.png").read_bytes().startswith(b"\x89PNG")
    assert len(figure.axes) == (2 if name == "three" else 3)
    assert name != "markup" or figure.axes[0].get_xlabel() == MARKUP


@pytest.mark.parametrize("name", ["curve", "maximum"])
def test_the_rectangles_hold_the_curve(name):
    scene = Scene(traced(name)._history)
    x = scene.boxes[:, 0].mean(axis=1)
    low, high = scene.enclosures.T
    assert ((low - 1e-12 <= x * np.sin(3 * x)) & (x * np.sin(3 * x) <= high + 1e-12)).all()


def test_refusals(tmp_path, monkeypatch):
    with pytest.raises(rigopt.InputError, match="trace=True"):
        rigopt.minimize("x", {"x": (0, 1)}).html()
    with pytest.raises(rigopt.InputError, match="beside"):
        traced("curve").plot(beside=3)
    with pytest.raises(rigopt.InputError, match="cannot write"):
        traced("curve").html(tmp_path / "absent" / "run.html")
    monkeypatch.delitem(sys.modules, "rigopt.view.figures", raising=False)
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(rigopt.RigoptError, match="pip install matplotlib"):
        traced("curve").plot()
    assert traced("curve").html().startswith("<!doctype html>")


def test_the_command_line(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert (
        main(["maximize", "-x^2", "x=-1:2", "--plot", "a.svg", "--html", "a.html", "--json"]) == 0
    )
    assert json.loads(capsys.readouterr().out)["status"] == "optimal"
    assert "<svg" in (tmp_path / "a.svg").read_text() and (tmp_path / "a.html").exists()
    assert main(["minimize", "x", "x=0:1", "--plot", "a.txt"]) == 2
    assert main(["solve", "a.html", "--html", "a.html"]) == 2
    printed = capsys.readouterr()
    assert not printed.out and "would overwrite" in printed.err
    assert main(["demo"]) == 0
    assert "Lipschitz bound" in (tmp_path / "rigopt-demo.html").read_text(encoding="utf-8")
    assert main(["demo", "sqrt(x)", "x=0:1"]) == 0
    assert "only intervals" in capsys.readouterr().out


@pytest.mark.slow
def test_the_notebook_is_the_tutorial_and_runs(tmp_path):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    make = runpy.run_path(str(ROOT / "docs" / "images" / "make.py"))
    assert json.loads(make["NOTEBOOK"].read_text(encoding="utf-8")) == make["notebook"]()
    notebook = nbformat.read(make["NOTEBOOK"], 4)
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": str(tmp_path)}}).execute()
    shown = [out.get("data", {}) for cell in notebook.cells for out in cell.get("outputs", ())]
    assert sum("image/png" in data for data in shown) == 3
    assert sum("<iframe" in data.get("text/html", "") for data in shown) == 1
