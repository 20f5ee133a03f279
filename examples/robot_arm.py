"""A planar arm with two links: every pose that reaches a point, and all the points within reach."""

import math

import rigopt

UPPER, FORE = 2, 1  # the lengths of the links

poses = rigopt.roots(
    [
        f"{UPPER}*cos(shoulder) + {FORE}*cos(shoulder + elbow) == 1.5",
        f"{UPPER}*sin(shoulder) + {FORE}*sin(shoulder + elbow) == 1.8",
    ],
    dict.fromkeys(["shoulder", "elbow"], ("-pi", "pi")),
    check=True,
)
print(poses)
assert poses.status == "complete" and len(poses.roots) == 2  # elbow up, and elbow down

# The elbow bends one way, by 20 to 150 degrees. By the law of cosines, that limits the distance.
# The shoulder turns from 0 to 180 degrees, so its sine is not negative.
cosine = f"(x^2 + y^2 - {UPPER**2 + FORE**2})/{2 * UPPER * FORE}"
workspace = rigopt.pave(
    [
        f"cos(5*pi/6) <= {cosine} <= cos(pi/9)",
        f"y*({UPPER} + {FORE}*{cosine}) >= x*{FORE}*sqrt(1 - ({cosine})^2)",
    ],
    dict.fromkeys("xy", (-3, 3)),
    rtol=0.02,
)
print(workspace)
area = math.pi * UPPER * FORE * (math.cos(math.pi / 9) - math.cos(5 * math.pi / 6))
assert workspace.lower <= area <= workspace.upper
workspace.plot("workspace.png")
