"""The special functions and their derivatives at a point, in mpmath. None stands for undefined."""

import mpmath as mp


def _first_kind(f):
    def value(nu, x):
        whole = nu == mp.floor(nu)
        if not x:
            return mp.mpf(nu == 0) if whole or nu > 0 else None
        return mp.re(f(int(nu) if whole else nu, x)) if x > 0 or whole else None

    return value


def _besseli(nu, x):
    return mp.besseli(abs(nu) if nu == mp.floor(nu) else nu, x)


def _expint(nu, x):
    return mp.expint(nu, x) if x > 0 else 1 / (nu - 1) if x == 0 and nu > 1 else None


def _polylog(s, x):
    if x >= 1:
        return mp.zeta(s) if x == 1 and s > 1 else None
    if abs(x) < 0.75 or s == mp.floor(s):
        with mp.extraprec(30 + max(0, -int(mp.mag(x)) if x else 0)):
            return mp.re(mp.polylog(int(s) if s == mp.floor(s) else s, x))
    with mp.extraprec(40 - 2 * int(mp.mag(s - mp.nint(s)))):  # Jonquière's formula
        a, turn = mp.log(mp.mpc(-x)) / (2j * mp.pi), mp.expjpi((1 - s) / 2)
        total = turn * mp.zeta(1 - s, 0.5 + a) + mp.zeta(1 - s, 0.5 - a) / turn
        return mp.re(mp.gamma(1 - s) / (2 * mp.pi) ** (1 - s) * total)


def _incomplete(upper):
    def value(a, x):
        if a <= 0 or x <= 0:
            return mp.mpf(upper) if a > 0 and x == 0 else None
        return mp.gammainc(a, *((x, mp.inf) if upper else (0, x)), regularized=True)

    return value


def _betainc(a, b, x):
    return mp.betainc(a, b, 0, x, regularized=True) if a > 0 and b > 0 and 0 <= x <= 1 else None


def _zeta(s, a):
    with mp.extraprec(30 + int(min(abs(s), 300) * mp.log(2 + abs(a), 2))):
        return mp.zeta(s, a) if s != 1 and a > 0 else None


def _right(*args):
    return args[-1] > 0


# Each function, and where it is analytic if that is not all of its domain.
SPECIAL = {
    "erfi": (mp.erfi, None),
    "erfcx": (lambda x: mp.exp(x * x) * mp.erfc(x), None),
    "Ei": (lambda x: mp.ei(x) if x else None, None),
    "Si": (mp.si, None),
    "Shi": (mp.shi, None),
    "Ci": (lambda x: mp.ci(x) if x > 0 else None, None),
    "fresnels": (mp.fresnels, None),
    "fresnelc": (mp.fresnelc, None),
    "airyai": (mp.airyai, None),
    "airybi": (mp.airybi, None),
    "airyaiprime": (lambda x: mp.airyai(x, 1), None),
    "airybiprime": (lambda x: mp.airybi(x, 1), None),
    "elliptic_k": (lambda m: mp.ellipk(m) if m < 1 else None, None),
    "elliptic_e": (lambda m: mp.ellipe(m) if m <= 1 else None, lambda m: m < 1),
    "jv": (_first_kind(mp.besselj), _right),
    "iv": (_first_kind(_besseli), _right),
    "bessely": (lambda nu, x: mp.bessely(nu, x, zeroprec=3000) if x > 0 else None, None),
    "besselk": (lambda nu, x: mp.besselk(nu, x) if x > 0 else None, None),
    "expint": (_expint, _right),
    "gammainc": (_incomplete(False), _right),
    "gammaincc": (_incomplete(True), _right),
    "betainc": (_betainc, lambda a, b, x: 0 < x < 1),
    "polylog": (_polylog, lambda s, x: x < 1),
    "zeta": (_zeta, None),
}


def _derivative(f, inside):
    def value(*args):
        *point, code = args
        if f(*point) is None or (inside and not inside(*point)):
            return None
        return mp.diff(f, point, [code // 100**i % 100 for i in range(len(point))])

    return value


FORMULAS = {
    **{name: f for name, (f, _) in SPECIAL.items()},
    **{f"{name}_derivative": _derivative(*row) for name, row in SPECIAL.items()},
    "erfinv": lambda x: mp.erfinv(x) if abs(x) < 1 else None,
    "besseli": lambda x, n: _first_kind(_besseli)(mp.mpf(n), x),
}
ORDERS = {"besseli": [-1, 0, 1, 4], **{f"{name}_derivative": [1] for name in SPECIAL}}
