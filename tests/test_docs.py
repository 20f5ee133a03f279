"""Run the examples, and every Python block and `$ rigopt` line of the README and the docs."""

import re
import runpy
import shlex
import shutil

import pytest

from rigopt.cli import BAD_INPUT
from tests.shared import PROBLEMS, ROOT

pytestmark = pytest.mark.usefixtures("own_folder")

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = sorted((ROOT / "examples").glob("*.py"))
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
STATUS = re.compile(r"^ *status  (\w+)", re.MULTILINE)


def run_console(block, command):
    """A command must not be refused. It must give the status that is shown under it, if one is."""
    for entry in re.split(r"^\$ ", block.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
        line, _, shown = entry.partition("\n")
        program, *words = shlex.split(line, comments=True)
        assert program == "rigopt", "use an sh block for other commands"
        ran = command(*words)
        assert ran.code != BAD_INPUT or "rigopt: error" in shown, (line, ran.err)
        assert not ran.out.startswith("Rejected") or "Rejected" in shown, (line, ran.out)
        if STATUS.search(shown):
            assert STATUS.findall(ran.out) == STATUS.findall(shown), line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, command):
    """The page's folder holds a copy of benchmarks/problems, as a checkout does."""
    shutil.copytree(PROBLEMS, PROBLEMS.relative_to(ROOT))
    text, namespace = page.read_text(encoding="utf-8"), {"__name__": "__main__"}
    for block in BLOCK.finditer(text):
        if block[1] == "python":
            above = "\n" * text.count("\n", 0, block.start(2))
            exec(compile(above + block[2], page, "exec"), namespace)
        elif block[1] == "console":
            run_console(block[2], command)
    for target in re.findall(r"\]\((?!\w+://)([^)#]+)[^)]*\)", BLOCK.sub("", text)):
        assert (page.parent / target).exists(), target


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name)
def test_example(example, capsys):
    runpy.run_path(str(example), run_name="__main__")
    assert capsys.readouterr().out
