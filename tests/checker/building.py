"""Certificates built by hand, and taken apart again."""

import json
import struct
import zlib
from fractions import Fraction
from unittest import mock

from rigopt import checker
from rigopt.certificate.completion import complete_and_check
from rigopt.certificate.writing import Enclosure, write
from rigopt.checker.container import SIGNATURE
from rigopt.checker.replay.fast import arithmetic
from rigopt.readers.problem import Problem
from rigopt.search.trusted.outcome import Witness
from rigopt.search.trusted.rewrite import working_form

LEAF = b"\x02\x00"


def check(path, workers=1, completed=True, **options):
    """Both paths must give one report. The fast pass is made to take even a single step.

    A proof that falls short is `completed` in its place first, as far as that can be done.
    """
    with mock.patch.object(arithmetic, "FEWEST", 1):
        fast = checker.check(path, workers=workers, **options)
        if completed and fast.falls_short:
            fast = complete_and_check(path, path, workers=workers, **options)
            if not fast:
                assert not checker.check(path, workers=workers, exact=True, **options)
                return fast
    assert fast == checker.check(path, workers=workers, exact=True, **options)
    return fast


def model(objective, bounds, **options):
    return Problem(objective, bounds, **options)._model


def cut(i, low, high, at=None):
    return (bytes([0, i]) if at is None else struct.pack("<BBd", 1, i, at)) + low + high


def propagated(passes=2):
    return struct.pack("<BBd", 4, 1, passes)


def shrink(method, changes, rest):
    """`changes` are (variable, kind) or (variable, kind, new end)."""
    head = struct.pack("<BBd", 5, 1, 2) if method else b"\x03\x00"
    body = [bytes([4 * i + kind]) + struct.pack(f"<{len(end)}d", *end) for i, kind, *end in changes]
    return head + bytes([len(changes)]) + b"".join(body) + rest


def grid(depth, variables):
    return cut(depth % variables, *[grid(depth - 1, variables)] * 2) if depth else LEAF


def witness(value, *point, solved=()):
    exact = [x if isinstance(x, tuple) or x in ("low", "high") else Fraction(x) for x in point]
    return Witness(Fraction(value), tuple(exact), (), solved)


def enclosure(path, problem, lower, found=None, tree=LEAF, form=None, tol=Fraction(0), **options):
    """Write an enclosure and check it."""
    part = (form or working_form(problem, tol), lower, [tree])
    write(path, Enclosure(problem, lower, found, tol), [part])
    return check(path, workers=1, **options)


def sections(path):
    """The header and the trees of a certificate."""
    rest, found = path.read_bytes()[len(SIGNATURE) : -32], []
    while rest:
        stream = zlib.decompressobj()
        found.append(stream.decompress(rest))
        rest = stream.unused_data
    return json.loads(found[0]), found[1:]
