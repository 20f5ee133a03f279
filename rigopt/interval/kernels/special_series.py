"""The polynomials behind erf, erfc, log Γ and ψ, and the constants that their bounds rest on.

As in `series.py`, nothing relies on how good the fits are: tests/interval/test_special_kernels.py
derives each error bound from this code with Arb.
"""

from __future__ import annotations

from .lanes import Lane
from .rounding import ROUNDOFF
from .series import polynomial

ERF_BREAK, ERFC_LIMIT = 0.5, 27.5  # erfc underflows before the limit
STIRLING_FROM = 8.5

# Errors of truncation and rounding together, with that of applying the bound. These are relative,
ERF_ERROR = 3 * ROUNDOFF
ERFC_ERROR = 7 * ROUNDOFF
LOGGAMMA_ERROR = 6 * ROUNDOFF
# and these absolute.
DIGAMMA_ERROR = 3 * ROUNDOFF
STIRLING_ERROR = 5 * ROUNDOFF

_ERF = (
    1.1283791670955126,
    -0.37612638903183476,
    0.11283791670925353,
    -0.026866170632887928,
    0.00522397737302147,
    -0.0008548297753674966,
    0.00012053335124353741,
    -1.4845849259707869e-05,
    1.4725865480556744e-06,
)
_ERFC = (
    1.2530080582697296,
    -0.13562110612458078,
    -0.04756229435343485,
    0.12964515870271404,
    -0.119273663416317,
    0.0683080273457304,
    -0.02377051489379754,
    0.0025293917847932345,
    0.0018886900465072075,
    -0.000779831955389302,
    -0.00010515751960606646,
    0.00012509737031806396,
    4.939227268452506e-06,
    -2.0092611265256863e-05,
    -7.023450810620328e-07,
    3.451843744796151e-06,
    3.047836370403362e-07,
    -5.834076748277936e-07,
    -8.573837306043199e-08,
    7.096673542828313e-08,
    9.186484287257078e-09,
)
_LOGGAMMA = (
    0.42278433509846713,
    0.3224670334241132,
    -0.06735230105319563,
    0.02058080842778338,
    -0.007385551028935545,
    0.002890510330865901,
    -0.0011927539009983087,
    0.0005096695196526673,
    -0.00022315497746292723,
    9.945761692157133e-05,
    -4.4923727564247656e-05,
    2.050601970174762e-05,
    -9.45628851510172e-06,
    4.3828545383846665e-06,
    -1.9743106888421067e-06,
    9.242852225162277e-07,
    -5.811277768921246e-07,
    2.7475390051909663e-07,
)
_DIGAMMA = (
    0.42278433509846713,
    0.6449340668482267,
    -0.20205690315959446,
    0.08232323371105249,
    -0.03692775514332708,
    0.017343061990467628,
    -0.008349277384931816,
    0.00407735600617157,
    -0.002008392730204003,
    0.0009945784300194591,
    -0.0004941902550788927,
    0.00024605326824719294,
    -0.0001226967064798969,
    6.144972571559871e-05,
    -3.068902288655258e-05,
    1.4564976260589657e-05,
    -7.278587670411483e-06,
    5.17334585434095e-06,
    -2.5861773625857027e-06,
)
_BERNOULLI = (1 / 6, -1 / 30, 1 / 42, -1 / 30, 5 / 66, -691 / 2730, 7 / 6, -3617 / 510)
_STIRLING = tuple(b / (2 * k + 2) / (2 * k + 1) for k, b in enumerate(_BERNOULLI))
_STIRLING_SLOPE = tuple(b / (2 * k + 2) for k, b in enumerate(_BERNOULLI))


def erf_series(x: Lane) -> Lane:
    """erf(x)/x, up to ERF_BREAK."""
    return polynomial(x * x, _ERF)


def erfc_series(t: Lane) -> Lane:
    """(1 + 2x)·exp(x²)·erfc(x) from ERF_BREAK to ERFC_LIMIT, where t = (x − 3)/(x + 3)."""
    return polynomial(t, _ERFC)


def loggamma_series(t: Lane) -> Lane:
    """log Γ(2 + t), for |t| ≤ 1/2."""
    return t * polynomial(t, _LOGGAMMA)


def digamma_series(t: Lane) -> Lane:
    """ψ(2 + t), for |t| ≤ 1/2."""
    return polynomial(t, _DIGAMMA)


def loggamma_tail(r: Lane) -> Lane:
    """log Γ(x) − (x − 1/2)·(log x − 1) from STIRLING_FROM on, where r = 1/x."""
    return 0.4189385332046727 + r * polynomial(r * r, _STIRLING)


def digamma_tail(r: Lane) -> Lane:
    """log x − ψ(x), likewise."""
    return r * (0.5 + r * polynomial(r * r, _STIRLING_SLOPE))
