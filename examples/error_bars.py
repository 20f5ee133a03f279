"""All the parameters with which a model passes through every error bar.

A drug is absorbed at the rate `uptake` and cleared at the rate `clearing`. A fit gives one answer,
and the paving shows that the data cannot tell the two rates apart: the set is symmetric.
"""

import rigopt

MEASURED = {0.5: 0.29, 1: 0.35, 2: 0.24, 4: 0.06}  # the concentration, by the hour
ERROR = 0.03

model = "(exp(-clearing*{t}) - exp(-uptake*{t}))/(uptake - clearing)"
bars = [f"abs({model.format(t=t)} - {value}) <= {ERROR}" for t, value in MEASURED.items()]
bounds = dict.fromkeys(["uptake", "clearing"], (0.1, 3))
found = rigopt.pave([*bars, "abs(uptake - clearing) >= 0.1"], bounds, rtol=0.1)
print(found)

faster_uptake = found.inner[found.inner[:, 0, 0] > found.inner[:, 1, 1]]
print(f"uptake is the faster in {len(faster_uptake)} of the {len(found.inner)} inner boxes")
assert found.status == "complete" and 0 < len(faster_uptake) < len(found.inner)
found.plot("error_bars.png")
