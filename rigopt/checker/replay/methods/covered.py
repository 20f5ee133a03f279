"""Method 5: a piece that lies in one of the covering's boxes needs no proof."""

from __future__ import annotations

from ...kernel.intervals import Box
from ...kernel.lanes import every
from ...kernel.terms import require
from ..workspace import Hint, Workspace, choose, inside


def covered(w: Workspace, box: Box, hint: Hint, kept: Box | None) -> Box | None:
    require(w.form.covering is not None, "only the tree of a covering may leave a box unproved")
    found = False
    for one in w.form.covering or ():
        if every(found := found | inside(box, one)):
            break
    return choose(found, None, box)
