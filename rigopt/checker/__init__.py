"""The checker of rigopt's certificates. It confirms a proof, and never searches for one.

It needs only the standard library and python-flint; with NumPy it is faster. Copy this folder
anywhere, and run `python FOLDER CERTIFICATE`. The format is in docs/certificate-format.md.

Start with `proof.py`, which says when a claim is proved. Then read what your certificate uses: the
report names its methods and its deductions. Each file opens with its argument.

./
    The file, the kinds of claim and their goals, and the words of the statement.
kernel/
    Expressions, interval arithmetic, derivatives, points, and the comparison of a problem with its
    form. Every proof rests on these. rigopt's prover calls the kernel too, so for what it decides
    alone, a check is not a second opinion.
kernel/calculus/
    Integrals, series, products and derivatives. The search encloses them with this same code.
kernel/deductions/
    The deductions, each of which proves one goal from further goals.
kernel/exact/
    Exact algebra, for deductions and for two sides that are equal at a point.
kernel/series/
    Taylor models and expansions in one variable, for the deduction `series`.
kernel/special/
    The ranges of the rarer special functions. The search takes them from here too.
replay/
    Reading a tree, and confirming each of its steps. The search shares no code with this folder, so
    here a check is independent.
replay/methods/
    The numbered methods of the steps. `__init__.py` says why a tree is a proof.
replay/methods/affine/
    Affine arithmetic, for large expressions.
replay/methods/linear/
    Linear enclosures of a system's equations, and sums of them.
replay/fast/
    The same methods on NumPy's arrays. With --exact, none of it runs.
running/
    The report, progress and processes. No argument is here.
"""

from .running.checking import Progress, Report, check

__all__ = ["Progress", "Report", "check"]
