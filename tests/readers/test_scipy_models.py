"""The models of scipy.special and scipy.stats, against SciPy's own values."""

import itertools
import math

import numpy as np
import pytest

import rigopt
from rigopt.compiler import Program
from rigopt.expression.graph import var
from rigopt.readers.python import distributions
from rigopt.readers.python import special as models
from rigopt.readers.python.library import model_of
from rigopt.readers.python.tracers import Tracer, node_of

linalg, special, stats = (
    pytest.importorskip(f"scipy.{name}") for name in ("linalg", "special", "stats")
)
POINTS = [-2.5, -1.0, -0.25, 0.0, 0.375, 1.0, 2.0, 3.25]
VARIABLES = [var(name) for name in "abcde"]


def differences(node, reference, points):
    """The points at which the graph is not SciPy's value, or has one where SciPy has none."""
    found = Program(VARIABLES[: len(points[0])], [node]).at(np.array(points))[:, 0]
    with np.errstate(all="ignore"):
        expected = [float(reference(*point)) for point in points]
    assert any(map(math.isfinite, expected))
    return [
        (point, true, lo)
        for point, true, (lo, hi) in zip(points, expected, found.tolist(), strict=True)
        if not (
            np.allclose([lo, hi], true, 1e-9, 1e-11)
            if math.isfinite(true)
            else not math.isfinite(lo)
        )
    ]


def traced(function, *args, **options):
    return model_of(function).run(*args, **options)


# SciPy gives a limit where a shape is 0, and we give no value.
SHAPES = {"gammainc": 1, "gammaincc": 1, "chdtr": 1, "chdtrc": 1, "betainc": 2, "betaincc": 2}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "name",
    [
        *models.UFUNCS,
        *models.SEVERAL,
        "polygamma",
        "zeta",
        "comb",
        "perm",
        "factorial",
        "spherical_jn",
        "spherical_yn",
    ],
)
def test_a_special_function_has_scipys_values_on_scipys_domain(name):
    function = getattr(special, name)
    count = getattr(function, "nin", 1 if name in ("factorial", "softplus") else 2)
    of_degree = name.startswith(("eval_", "spherical", "polygamma")) or name in ("kn", "yn", "expn")
    for first in [(0,), (1,), (4,)] if of_degree else [()]:
        free = count - len(first)
        results = traced(function, *first, *map(Tracer, VARIABLES[:free]))
        axes = [
            [0.375, 2.0] if k < free - 1 and (free > 2 or of_degree or name in SHAPES) else POINTS
            for k in range(free)
        ]
        if name in ("zeta", "beta", "betaln"):  # where SciPy cancels poles, if a variable is whole
            axes = [POINTS, [0.375, 3.25] if name == "zeta" else [-2.125, 0.375, 3.25]]
        for k, result in enumerate(results if type(results) is tuple else [results]):

            def reference(*point, k=k, first=first):
                return np.atleast_1d(function(*first, *point))[k]

            assert differences(node_of(result), reference, list(itertools.product(*axes))) == []


LAWS = distributions.CONTINUOUS | distributions.DISCRETE


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", LAWS)
def test_a_distribution_has_scipys_values_on_scipys_domain(name):
    law, discrete = getattr(stats, name), name in distributions.DISCRETE
    shapes = [[-0.5, 0.375, 1.0, 3.0] if law.numargs == 1 else [0.375, 1.0, 3.0]] * law.numargs
    places = [(0.0,), (-1.0,)] if discrete else [(0.0, 1.0), (-1.0, 2.0), (0.0, -1.0)]
    points = [(x, *s, *p) for x in POINTS[1:] for s in itertools.product(*shapes) for p in places]
    density = "pmf" if discrete else "pdf"
    for method in [density, f"log{density}", "cdf", "sf", "logcdf", "logsf"] + [
        "ppf",
        "isf",
    ] * bool(LAWS[name].ppf):

        def ours(*args, method=method):
            return node_of(distributions._evaluate(law, method, args[0], args[1:], {}))

        with np.errstate(all="ignore"):
            columns = np.array(points).T
            found = getattr(law, method)(*columns) + 0 * law.cdf(
                *columns
            )  # SciPy's logcdf may skip a check
        values = dict(zip(points, found, strict=True))
        varying = ours(*map(Tracer, VARIABLES[: len(points[0])]))
        assert differences(varying, lambda *point, values=values: values[point], points) == [], (
            method
        )
        fixed = max(points, key=lambda point: (math.isfinite(values[point]), point[1:]))[1:]
        line = [point[:1] for point in points if point[1:] == fixed]
        node = ours(Tracer(VARIABLES[0]), *fixed)
        assert (
            differences(node, lambda x, values=values, fixed=fixed: values[x, *fixed], line) == []
        ), method


DATA = np.array([0.5, 1.25, 2.0])
FUNCTIONS = [
    lambda v: special.logsumexp(v),
    lambda v: special.logsumexp([v[0], 2 * v[1], 0], b=DATA),
    lambda v: special.logsumexp(np.outer(v, DATA), axis=1, keepdims=True)[1, 0],
    lambda v: special.softmax(v) @ [1, 5],
    lambda v: special.softmax(np.outer(v, np.arange(20) / 9), axis=1)[1, 3],
    lambda v: special.log_softmax(np.outer(v, DATA), axis=0)[0, 2],
    lambda v: special.digamma(v).sum() + special.jn(2, v[0]) + special.jvp(1.5, v[1]),
    lambda v: special.legendre(3)(v[0]) + special.sici(v)[0][1] + special.zeta(v[1]),
    lambda v: stats.norm.cdf(v[0], scale=v[1]) + stats.norm.pdf(x=v[1]),
    lambda v: stats.norm(v[0], scale=v[1]).logpdf(DATA).sum() + stats.norm().cdf(1),
    lambda v: stats.gamma(2.5, scale=2).cdf(v).sum() + stats.gamma(a=v[0]).sf(1),
    lambda v: stats.poisson(v[1]).logpmf([0, 3]).sum() + stats.binom(5, v[0]).cdf(2),
    lambda v: stats.t.logpdf(DATA, df=v[1], loc=v[0]).sum() + stats.beta(v[0], v[1]).pdf(0.3),
]


@pytest.mark.parametrize("function", FUNCTIONS)
def test_a_python_function_is_read_with_its_value(function):
    point = [0.75, 1.5]
    found = rigopt.enclose(function, [(x, x) for x in point])
    assert [found.lower, found.upper] == pytest.approx([function(np.array(point))] * 2, rel=1e-11)


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda v: stats.vonmises.pdf(v[0], 1), "unsupported distribution 'vonmises'"),
        (lambda v: stats.gamma.ppf(v[0], 2), "gamma.ppf: it has no formula"),
        (lambda v: special.hyp2f1(1, 2, 3, v[0]), "no enclosure"),
        (lambda v: special.ellipkinc(1, v[0]), "only the complete"),
        (lambda v: special.kn(1.5, v[0]), "order of kn must be a constant integer"),
        (lambda v: special.eval_legendre(1.5, v[0]), "degree of legendre"),
        (lambda v: special.logsumexp(v, return_sign=True)[0], "return_sign"),
        (lambda v: special.comb(v[0], 2, exact=True), "exact=False"),
    ],
)
def test_what_has_no_model_is_refused_plainly(function, words):
    with pytest.raises(rigopt.InputError, match=words):
        rigopt.enclose(function, [(0.25, 0.5)])


def test_a_scaled_error_function_does_not_overflow():
    found = rigopt.minimize(lambda v: special.erfcx(v[0]) + v[0] / 1e5, [(-2, 1e4)], check=True)
    assert found.status == "optimal" and found.lower <= 0.00475051 <= found.upper + 1e-8


@pytest.mark.parametrize(
    ("function", "name"),
    [
        (lambda v: linalg.expm(np.diag(v))[0, 0], "expm"),
        (lambda v: stats.multivariate_normal.logpdf([1, 2], v), "logpdf"),
        (lambda v: stats.norm(v[0], 2).mean(), "mean"),
    ],
)
def test_a_function_of_scipy_without_a_model_is_named(function, name):
    with pytest.raises(rigopt.InputError, match=f"unsupported function '{name}' of SciPy"):
        rigopt.Problem(function, [(0, 1)] * 2)
