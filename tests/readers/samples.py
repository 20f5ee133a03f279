"""One small file of each format."""

import struct

TOML = """\
# café
maximize = "area - 0.1*k"
subject_to = ["1 <= x + k <= 3"]
integers = ["k"]

[variables]
x = [0.1, "pi"]
k = [-inf, 4]

[define]
half = 0.5
area = "half*x^2"
"""

MINIBEX = """\
// every part of the language
Constants
  n = 3;
  c[n] = (1; 2; 0.1);
  M[2][3] = ((1, 0, 2); (0, -1, 0));
  wide in [-oo, 10];
function spread(v[3], s)
  d = v(1) - v(3);  /* a local
                       name */
  return s*sqr(d);
end
Variables
  x[n] in [0, 5], y in wide;
  z;
Minimize
  c'*x + spread(x, 2) + sum(i=1:n, i*x[i-1]) + chi(y, 10, 20);
Constraints
  for i=1:n-1;
    t = x(i) + x(i+1);
    t <= i;
  end
  M*x = (y; z);
  (ln(z) > 0);
  y + z in [1, 2];
  integer(x(2));
end
"""

NL_HEADER = """\
{}3 1 1 0 # problem sample
 2 2 1 1 1
 1 1
 0 0
 1 1 1
 0 0 {} 1
 0 1 0 0 0
 3 1
 0 0
 1 0 0 0 0
"""
# maximize d + 7*x1 subject to 1 <= d*d - x1 <= 4 and x0 + x1 == 0.1, where d = 3*x0 + sin(x0)
NL_RECORDS = [
    *[("S", 4, 1, "scale"), ("", 0, 2.0)],
    *[("V", 2, 1, 0), ("", 0, 3.0), ("o", 41), ("v", 0)],
    *[("C", 0), ("o", 2), ("v", 2), ("v", 2), ("C", 1), ("n", 0.0)],
    *[("O", 0, 1), ("o", 54), ("", 3), ("v", 2), ("l", 1), ("n", -1.0)],
    *[("d", 1), ("", 0, 1.0), ("x", 1), ("", 1, 2.5)],
    *[("r",), ("0", 1.0, 4.0), ("4", 0.1), ("b",), ("3",), ("2", -3.0), ("k", 1), ("", 1)],
    *[("J", 0, 1), ("", 1, -1.0), ("J", 1, 2), ("", 0, 1.0), ("", 1, 1.0)],
    *[("G", 0, 1), ("", 1, 7.0)],
]
NL = NL_HEADER.format("g", 0) + "".join(
    key + " " * key.isdigit() + " ".join(map(str, fields)) + "\n" for key, *fields in NL_RECORDS
)


def binary_nl(order="<"):
    def packed(field):
        if isinstance(field, str):
            return packed(len(field)) + field.encode()
        return struct.pack(order + ("i" if isinstance(field, int) else "d"), field)

    body = b"".join(key.encode() + b"".join(map(packed, fields)) for key, *fields in NL_RECORDS)
    return NL_HEADER.format("b", 1 if order == "<" else 2).encode() + body
