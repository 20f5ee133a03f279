"""Running a library's function as it is.

One that is known to compute only from its arguments is *pure*, and may get stand-ins. Any other is
*foreign*: it is an effect, which no join may span, and is refused if it could reach a stand-in.
"""

from __future__ import annotations

import dis
import operator
import sys
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from ....errors import InputError
from ...numerals import is_instance
from .. import tracers
from ..series import as_series
from ..tracers import Dispatch, holds_variable
from .arrays import as_data
from .counters import derived
from .heap import Stateful, owner
from .objects import Objects
from .origins import CACHED, DISPATCHER, STAND_INS, holds_stand_in, library_of, package, reach

_OPENING = {"__enter__": "__exit__", "acquire": "release"}
_TYPE_TESTS = {"isinstance", "type", "hasattr", "isscalar", "id", "dtype"}
_CHANGING = {"CALL", "CALL_KW", "STORE_ATTR", "STORE_SUBSCR", "STORE_GLOBAL", "STORE_DEREF"}
_MOST_WATCHED = 100_000  # items of an array of data, to be compared after a call


class Callback:
    """A function of the user's, as a library gets it."""

    def __init__(self, function: Any) -> None:
        self.function = function

    def __call__(self, /, *args: Any, **options: Any) -> Any:
        if not (machine := tracers.exploration.get(None)):
            return self.function(*args, **options)
        return machine.call(self.function, list(map(tracers.traced, args)), options)


def called_back(obj: Any) -> Any:
    if type(obj) is list and any(map(callable, obj)):
        return list(map(called_back, obj))
    kinds = FunctionType, MethodType, BuiltinFunctionType, partial, CACHED, np.vectorize
    is_own = callable(obj) and not isinstance(obj, type) and not library_of(type(obj))
    return Callback(obj) if is_own or isinstance(obj, kinds) else obj


class Native(Objects):
    opened: list[Any]  # what a foreign call has locked or entered, each with its way out

    def pure(
        self, function: Any, args: Sequence[Any], options: Any = None, stores: bool = False
    ) -> Any:
        """With `stores`, it may yet change an array among its arguments."""
        options, own = options or {}, getattr(function, "__self__", None)
        operands = [*args, *options.values(), *[own] * (not isinstance(own, ModuleType))]
        is_closed, data = _is_closed(function), []  # whether it cannot call the user's code
        for obj in () if function is len else reach(operands, deep=False):
            if isinstance(obj, (*STAND_INS, Stateful, list, tuple, Callback)):
                continue
            if isinstance(obj, np.ndarray):
                data += [obj] * (stores and obj.flags.writeable)
            elif isinstance(obj, Iterator):
                self.iterate(obj)  # which refuses an old one
                self.effect()
            elif callable(obj) and not isinstance(obj, type):
                is_closed = False
            else:
                is_closed &= library_of(type(obj)) in ("builtins", "numpy")
        if stores and isinstance(options.get("out"), np.ndarray):
            self.heap.changing(options["out"])
        copies = [(obj, obj.copy()) for obj in data if obj.size <= _MOST_WATCHED]
        run, inner = partial(function, *args, **options), _inside(operands if stores else ())
        try:
            result = run() if is_closed else self._overseen(run)
        except Exception as error:
            is_ours = isinstance(error, InputError | FloatingPointError)
            if not (is_ours or holds_stand_in(function, operands)):
                self.real(error)
            raise
        finally:
            has_stored = sum(self._logged(*pair) for pair in copies)
        if inner and not _is_same(inner, _inside(operands)):
            self.altered |= {id(x): x for x in operands if library_of(type(x)) == "scipy"}
            self.effect()
        if stores and not has_stored and not any(isinstance(x, Dispatch) for x in (own, *args[:1])):
            is_out = len(args) > 1 and result is args[-1] and np.size(result) > _MOST_WATCHED
            if result is None or is_out:  # It was called for some change, which we have not seen.
                self.effect()
        if type(result) is np.ndarray and holds_variable(result):
            return tracers.traced(result)
        if is_instance(result, "pandas", "Series") and holds_variable(result.values):
            return as_series(result)  # or pandas would compute on its objects
        is_new = type(result) is list and function in (operator.add, operator.mul)
        if is_new or (isinstance(result, Iterator) and all(result is not x for x in operands)):
            self.heap.born(result)
        if self.growing and isinstance(result, list | tuple | str | np.ndarray):
            derived(self, result, operands)
        return result

    def _logged(self, array: np.ndarray, old: np.ndarray) -> bool:
        """Whether the array was changed, which then goes into the log."""
        if array.shape != old.shape:
            self.effect()
        elif array.tobytes() != old.tobytes():
            new, array[...] = array.copy(), old
            self.heap.changing(array)
            array[...] = new
            return True
        return False

    def _overseen(self, run: Any) -> Any:
        """A library may run the user's code by itself, as `sorted` does with a `__lt__`."""
        escaped: dict[CodeType, list[Any]] = {}  # each with what it could see
        modules = set()

        def entering(frame: Any, *_: Any) -> None:
            modules.add(name := frame.f_globals.get("__name__"))
            code = frame.f_code
            is_generated = name is None and code.co_name.startswith("_parse_args")  # by scipy.stats
            if not (package(name) or is_generated or "-packages" in code.co_filename):
                seen = [*frame.f_locals.values(), *map(frame.f_globals.get, code.co_names)]
                escaped.setdefault(code, []).extend(seen)

        outer, self.is_transparent = sys.gettrace(), False
        sys.settrace(entering)
        try:
            return run()
        except Exception as error:
            if id(error) in self.errors or not holds_stand_in(escaped):
                raise
            raise InputError(
                f"a library calls the function's code, which raises {error!r}"
            ) from None
        finally:
            sys.settrace(outer)
            for code, seen in escaped.items():
                steps = {step.opname for step in dis.get_instructions(code)}
                may_tell = "PUSH_EXC_INFO" in steps or _TYPE_TESTS.intersection(code.co_names)
                if may_tell and (tracers.__name__ in modules or holds_stand_in(seen)):
                    raise InputError(
                        f"a library calls {code.co_qualname} on a variable, where its handlers and "
                        "tests of types cannot be followed: call it yourself"
                    )
                if steps & _CHANGING and code.co_name not in ("__repr__", "__hash__"):
                    self.effect()

    def foreign(self, function: Any, args: Sequence[Any], options: dict[str, Any]) -> Any:
        own = getattr(function, "__self__", args[0] if args else None)
        name = getattr(function, "__name__", type(function).__name__)
        is_leaving = name in _OPENING.values()
        with as_data(args, options) as (args, options):
            if not is_leaving and holds_stand_in(function, args, options):
                raise InputError(f"unsupported function {name}: {tracers.CONVERTING}")
            self.effect()
            for obj in reach([function, args, options]) if self.heap.frozen else ():
                self.heap.require_unfrozen(owner(obj))
            result = self.plainly(partial(function, *args, **options), unless=())
        if hasattr(own, _OPENING.get(name, "")) and result is not False:
            nothing = [None] * 3 * (name == "__enter__")
            self.opened.append((own, partial(getattr(own, _OPENING[name]), *nothing)))
        elif is_leaving:
            self.opened = [entry for entry in self.opened if entry[0] is not own]
        is_new = isinstance(result, Iterator) and result is not own
        return self.heap.born(result) if is_new else result


def _inside(operands: Iterable[Any]) -> list[Any]:
    """What the objects of SciPy hold, which a method may change, as a solver's does."""
    found: list[Any] = []
    for operand in operands:
        for obj in reach([operand]) if library_of(type(operand)) == "scipy" else ():
            if type(obj) in (dict, list):
                found += obj.values() if type(obj) is dict else obj
            elif type(obj) is np.ndarray and obj.size <= _MOST_WATCHED:
                found.append(obj.tobytes())
            elif isinstance(obj, np.random.Generator):
                found.append(repr(obj.bit_generator.state).encode())
    return found


def _is_same(old: list[Any], new: list[Any]) -> bool:
    return len(old) == len(new) and all(
        a is b or (type(a) is type(b) is bytes and a == b) for a, b in zip(old, new, strict=True)
    )


def _is_closed(function: Any) -> bool:
    if type(function) is np.ufunc:
        return function.ntypes > 1  # or it is from np.frompyfunc
    module = str(getattr(function, "__module__", "builtins"))
    is_compiled = isinstance(function, BuiltinFunctionType | DISPATCHER)
    return is_compiled or module.startswith(("builtins", "rigopt"))
