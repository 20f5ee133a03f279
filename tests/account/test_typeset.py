"""LaTeX, MathML and the notebook."""

import shutil
import subprocess
from xml.etree import ElementTree

import pytest

import rigopt
from tests.account.test_truth import STORED, stored

NAMES = ["\\input{x}%$&#_^~", "</math><script>", "alpha_1", "θ", "名", "x1", "x_1", "f", "r"]


@pytest.fixture(scope="module")
def oddly_named():
    objective = " + ".join(f"`{name}`^2" for name in NAMES)
    return rigopt.Problem(objective, dict.fromkeys(NAMES, (1, 2)))


def tree(html):
    return ElementTree.fromstring(f"<body>{html.replace('<wbr>', '')}</body>")


def test_a_name_stays_text(oddly_named):
    account = rigopt.solve(oddly_named).explain()
    for html in (account.html(), oddly_named._repr_html_()):
        assert set(NAMES[2:]) | {"`</math><script>`"} <= {e.text for e in tree(html).iter("mi")}
        assert not list(tree(html).iter("script"))
    assert "Let g = " in " ".join(str(account).split())
    assert account.latex().isascii()
    assert "\\input" not in account.latex()


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_pdflatex_compiles_it(oddly_named, tmp_path):
    others = [stored(path) for path in (*STORED, STORED[-1].with_name("binder.cert"))]
    assert all(len(tree(account.html())) for account in others)
    first = rigopt.solve(oddly_named, certificate=tmp_path / "a_b%.cert").explain().latex()
    parts = "".join(account.latex(standalone=False) for account in others)
    (tmp_path / "all.tex").write_text(first.replace("\\end{document}", parts + "\\end{document}"))
    words = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "all.tex"]
    ran = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert ran.returncode == 0, ran.stdout[-2000:]
    assert (tmp_path / "all.pdf").stat().st_size > 10_000


def test_a_problem_an_interval_and_a_report():
    problem = rigopt.Problem("x^2/2", {"x": "(0, 0.1]"}, constraints="sqrt(x) >= 1/4")
    assert r"\text{minimize} \quad & \frac{x^{2}}{2}" in problem._repr_latex_()
    assert (
        r"\sqrt{x} \ge \frac{1}{4} \\ \text{over} \quad & 0 < x \le 0.1" in problem._repr_latex_()
    )
    assert [e.tag for e in tree(problem._repr_html_()).iter() if e.tag in ("mfrac", "msqrt")]
    assert rigopt.Interval(0.1, "oo")._repr_latex_() == r"$[0.1,\ \infty )$"
    report = tree(rigopt.check(STORED[0])._repr_html_())
    assert "Valid." in [e.text for e in report.iter("b")]
    assert list(report.iter("math"))
