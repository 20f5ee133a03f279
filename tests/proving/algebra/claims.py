"""Short ways to state a claim in the variables a, b, c and d."""

import re

import rigopt

POSITIVE, CLOSED, REAL = "(0, oo)", (0, "oo"), ("-oo", "oo")


def cyclic(term, names="abc"):
    def turned(k):
        return re.sub(rf"\b[{names}]\b", lambda m: (2 * names)[names.index(m[0]) + k], term)

    return "(" + " + ".join(map(turned, range(len(names)))) + ")"


def prove(claim, side, *hypotheses, **options):
    names = sorted(set(re.findall(r"\b[a-d]\b", " ".join([claim, *hypotheses]))))
    bounds = side if isinstance(side, dict) else dict.fromkeys(names, side)
    return rigopt.prove(claim, bounds, constraints=list(hypotheses), workers=1, **options)
