"""A design with a disconnected front: a drive shaft's speed against its vibration.

Two resonances make whole ranges of speed a bad trade, so the front falls into three pieces.
"""

import numpy as np

import rigopt


def objectives(v):
    speed, damping = v
    peaks = sum(1 / ((1 - (speed / w) ** 2) ** 2 + (2 * damping * speed / w) ** 2) for w in (2, 4))
    delivered = speed * (1 - damping)
    return [delivered, 0.3 * speed**2 + np.sqrt(peaks)]


bounds = {"speed": (0.5, 6), "damping": (0.02, 0.06)}
front = rigopt.pareto(objectives, bounds, maximize=[True, False], eps=0.01, check=True)
print(front)

pieces = np.split(front.x[:, 0], 1 + np.flatnonzero(np.diff(front.values[:, 0]) > 0.2))
for speeds in pieces:
    print(f"worth running at speeds from {speeds.min():.2f} to {speeds.max():.2f}")
assert len(pieces) == 3
front.plot("drive_shaft.png")
