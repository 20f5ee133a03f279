"""Attributes, items, operators and iteration, on stand-ins and on the user's own objects.

Special methods that the user wrote are interpreted like any other code of theirs. An error reaches
the user's handlers only if it is marked as `real`: one that plain numbers would raise too.
"""

from __future__ import annotations

import itertools
import operator
from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from functools import WRAPPER_ASSIGNMENTS, partial
from types import CellType, FunctionType, MemberDescriptorType, MethodType, ModuleType
from typing import Any, TypeVar

import numpy as np

from ....errors import InputError
from .. import dtypes, tracers
from ..dtypes import BOOL, FLOAT, INT, MIXED
from ..tracers import EITHER, Dispatch, TracedArray, Tracer, holds_variable
from .barriers import Barrier
from .bytecode import NULL
from .counters import derived
from .facts import Enclosures
from .heap import Heap, Stateful, owner
from .iterators import Cursor, Forwarded, Generator
from .origins import ATOMS, STAND_INS, defined_in, holds_stand_in, library_of
from .paths import UNSTEADY, Paths, Plan
from .texts import Text

E = TypeVar("E", bound=BaseException)
_ARITHMETIC = "+ add - sub * mul / truediv // floordiv % mod ** pow @ matmul & and | or ^ xor"
_WORDS = f"{_ARITHMETIC} << lshift >> rshift".split()
_MIRRORS = {"lt": "gt", "le": "ge", "gt": "lt", "ge": "le", "eq": "eq", "ne": "ne"}
OPERATORS = {
    **dict(zip(_WORDS[::2], _WORDS[1::2], strict=True)),
    **{f"{sign}=": f"i{name}" for sign, name in zip(_WORDS[::2], _WORDS[1::2], strict=True)},
    **dict(zip(("<", "<=", ">", ">=", "==", "!="), _MIRRORS, strict=True)),
}
_FUNCTIONS = {name: getattr(operator, f"__{name}__") for name in OPERATORS.values()}
_SCALARS = {bool, int, float, np.float64, np.int64, np.bool_, Tracer, Barrier}
_SEQUENCES = list, tuple, range, str, TracedArray, np.ndarray
CONTAINERS = list, dict, set, deque
# What a traced array inherits that means the same for objects as for numbers.
_INHERITED = """shape ndim size T mT sum prod min max any all cumsum cumprod reshape ravel flatten
    transpose swapaxes squeeze copy repeat take diagonal trace conj conjugate compress __len__
    __getitem__ __setitem__ __add__ __sub__ __mul__ __truediv__ __neg__ __abs__"""
_TYPE_VARIES = "the function asks for the type of a value whose type differs between its paths"
_IDENTITY = "the function compares a variable by its identity, as `is` does: write == instead"


class Objects(Paths):
    def __init__(self, plan: Plan, enclosures: Enclosures, heap: Heap) -> None:
        super().__init__(plan, enclosures, heap)
        self.errors: dict[int, tuple[BaseException, str]] = {}  # the real ones, with their places

    def call(self, function: Any, args: Sequence[Any] = (), options: Any = None) -> Any:
        raise NotImplementedError

    def pure(self, function: Any, args: Sequence[Any], options: Any = None) -> Any:
        raise NotImplementedError

    def is_read(self, function: Any) -> bool:
        raise NotImplementedError

    def place(self) -> str:
        raise NotImplementedError

    def real(self, error: E) -> E:
        if id(error) not in self.errors:
            self.errors[id(error)] = error, self.place()
        return error

    def plainly(self, function: Callable[..., Any], *args: Any, unless: Any = NULL) -> Any:
        """Run it. Its error is real, unless a stand-in is among the operands that it looks at."""
        try:
            return function(*args)
        except Exception as error:
            is_ours = isinstance(error, InputError | FloatingPointError)
            if not (is_ours or holds_stand_in(args if unless is NULL else unless)):
                self.real(error)
            raise

    def special(self, obj: Any, name: str) -> Any:
        """The object's special method, bound, if it is one to interpret."""
        if type(obj) in ATOMS or not self.is_read(method := defined_in(type(obj), name)):
            return None
        return MethodType(method, obj)

    def samples(self, obj: Any) -> list[Any]:
        """A plain object of each type that this one may have."""
        if isinstance(obj, Tracer | Barrier):
            kind, native = (obj.kind, obj.is_native) if type(obj) is Tracer else (MIXED, EITHER)
            own = [each.type(0) for each in ((FLOAT, INT) if kind is MIXED else (kind,))]
            return own * (native != 1) + [number.item() for number in own] * bool(native)
        if isinstance(obj, TracedArray):
            return [np.broadcast_to(obj.kind.type(0), obj.shape)]
        if isinstance(obj, Text | Generator):
            return ["" if type(obj) is Text else (_ for _ in ())]
        if isinstance(obj, Stateful):
            return [iter(()), iter([]), zip()]
        if isinstance(obj, Dispatch):
            if not hasattr(type(obj), "sample"):
                raise InputError("the function asks for the type of a value made from a variable")
            return [obj.sample()]  # type: ignore[attr-defined]
        return [obj]

    def by_type(self, test: Callable[[Any], Any], obj: Any) -> Any:
        first, *others = map(test, self.samples(obj))
        if any(other != first for other in others):
            raise InputError(_TYPE_VARIES)
        return first

    def is_same(self, a: Any, b: Any) -> Any:
        for x, y in ((a, b), (b, a)):
            if isinstance(x, STAND_INS) and not isinstance(x, TracedArray) and y is not None:
                if type(x) is Tracer and type(y) is bool:
                    return x.kind == BOOL and bool(x.is_native) and bool(x) is y
                if {*map(type, self.samples(x))} & {*map(type, self.samples(y))}:
                    raise InputError(_IDENTITY)
        if a is not b and isinstance(a, list | np.ndarray) and isinstance(b, list | np.ndarray):
            for x in (a, b):
                self.heap.require_unfrozen(owner(x))
        may_be_joined = self.plan.has_joined and self.plan.joins
        if may_be_joined and isinstance(a, tuple) and isinstance(b, tuple) and a is not b:
            raise InputError(_IDENTITY)
        return a is b

    def truth(self, obj: Any) -> bool:
        if obj is True or obj is False or type(obj) is Tracer:
            return bool(obj)
        if id(obj) in self.growing and id(obj) not in self.lengthened:
            return bool(self.length(obj))
        if method := self.special(obj, "__bool__"):
            return self.truth(self.call(method))
        if defined_in(type(obj), "__bool__") is NULL and (method := self.special(obj, "__len__")):
            return self.truth(self.call(method))
        return self.plainly(bool, obj)

    def attribute(self, obj: Any, name: str) -> Any:
        if name in ("size", "shape") and id(obj) in self.growing and isinstance(obj, np.ndarray):
            shape = tuple(self.unknown(INT) for _ in obj.shape)
            return shape if name == "shape" else self.unknown(INT)
        if type(obj) is ModuleType and name in (space := vars(obj)):
            return space[name]
        if isinstance(obj, (*STAND_INS, Stateful)):
            return self._of_stand_in(obj, name)
        if isinstance(obj, type) or library_of(type(obj)) not in (None, "builtins", "collections"):
            return self.plainly(getattr, obj, name, unless=obj if holds_variable(obj) else ())
        try:
            method = self.special(obj, "__getattribute__")
            return self.call(method, [name]) if method else self.stored_attribute(obj, name)
        except AttributeError as error:
            if id(error) in self.errors and (method := self.special(obj, "__getattr__")):
                return self.call(method, [name])
            raise

    def stored_attribute(self, obj: Any, name: str) -> Any:
        is_super = type(obj) is super
        own, after = (obj.__self__, obj.__thisclass__) if is_super else (obj, None)
        found = NULL if isinstance(own, type) else defined_in(type(own), name, after)
        if isinstance(found, property) and self.is_read(found.fget):
            return self.call(found.fget, [own])
        if found is not NULL and (method := self.special(found, "__get__")):
            is_hidden = not after and name in getattr(own, "__dict__", ())
            if hasattr(type(found), "__set__") or not is_hidden:
                return self.call(method, [own, type(own)])
        getter = defined_in(type(obj), "__getattribute__")
        getter = object.__getattribute__ if type(getter) is FunctionType else getter
        return self.plainly(getter, obj, name, unless=())

    def _of_stand_in(self, obj: Any, name: str) -> Any:
        """It has the attributes of what it stands for, and none of its own."""
        if isinstance(obj, Tracer | TracedArray | Barrier | Stateful):
            if not self.by_type(lambda sample: hasattr(sample, name), obj):
                self.plainly(getattr, self.samples(obj)[0], name)
            if name == "dtype":
                dtypes.require_unmixed(tracers.kind_of(obj), ".dtype")
                return tracers.kind_of(obj)
        if name == "__class__":
            return self.by_type(type, obj)
        found = defined_in(type(obj), name)
        is_inherited = found is defined_in(np.ndarray, name) and isinstance(obj, TracedArray)
        if (is_inherited and name not in _INHERITED.split()) or not hasattr(obj, name):
            raise InputError(f"unsupported attribute .{name} of a value made from a variable")
        return getattr(obj, name)

    def set_attribute(self, obj: Any, name: str, value: Any, by_class: bool = True) -> None:
        """The value NULL deletes it."""
        verb, given = ("del", []) if value is NULL else ("set", [value])
        found = defined_in(type(obj), name)
        if method := by_class and self.special(obj, f"__{verb}attr__"):
            self.call(method, [name, *given])
        elif (
            isinstance(found, property) and self.is_read(method := getattr(found, f"f{verb}"))
        ) or (method := self.special(found, "__delete__" if value is NULL else "__set__")):
            self.call(method, [obj, *given])
        else:
            setter = defined_in(type(obj), f"__{verb}attr__")
            if type(setter) is FunctionType and (self.is_read(setter) or not by_class):
                setter = getattr(object, f"__{verb}attr__")
            is_slot = type(found) is MemberDescriptorType and not library_of(type(obj))
            if isinstance(obj, type | CellType) or is_slot:
                self.heap.changing(obj)
            elif type(setter) is FunctionType or hasattr(type(found), "__set__"):
                if not (isinstance(obj, BaseException) or name in (*WRAPPER_ASSIGNMENTS, "flat")):
                    if holds_stand_in(value):
                        raise InputError(tracers.CONVERTING)
                    self.effect()
                elif isinstance(obj, np.ndarray):
                    self.heap.changing(obj)
            elif hasattr(obj, "__dict__") and not isinstance(obj, STAND_INS):
                if type(obj).__module__ == "_thread":
                    self.effect()
                self.changing_key(vars(obj), name, value)
            self.plainly(setter, obj, name, *given, unless=obj if holds_variable(obj) else ())

    def changing_key(self, space: Any, key: Any, value: Any) -> None:
        if type(space) is not dict or value is NULL:
            self.heap.changing(space)
        elif key in space:
            self.heap.note(space, space.__setitem__, key, space[key])
        else:
            self.heap.note(space, space.pop, key, None)

    def decided(self, obj: Any) -> Any:
        """A plain integer or truth for a stand-in of one, also inside a tuple."""
        if type(obj) is Tracer and obj.kind.kind != "f":
            return self.by_type(type, obj)(self.whole(obj))
        return tuple(map(self.decided, obj)) if type(obj) is tuple else obj

    def item(self, obj: Any, key: Any) -> Any:
        if type(obj) in _SEQUENCES and (type(key) is int or not holds_stand_in(key)):
            found = self.plainly(operator.getitem, obj, key, unless=key)
            if type(key) is slice and self.growing:
                derived(self, found, [obj])
            return self.heap.born(found) if type(key) is slice and type(obj) is list else found
        if method := self.special(obj, "__getitem__"):
            return self.call(method, [key])
        if isinstance(obj, dict):
            if (
                (key := self.decided(key)) not in obj
                and isinstance(obj, defaultdict)
                and obj.default_factory
            ):
                self.set_item(obj, key, self.call(obj.default_factory))
            elif key not in obj and (method := self.special(obj, "__missing__")):
                return self.call(method, [key])
            return self.plainly(operator.getitem, obj, key, unless=())
        if type(obj) is np.ndarray:
            if isinstance(key, TracedArray) and key.kind == BOOL:
                return tracers.converted(obj, tracers.kind_of(obj))[key]
            return self.item(obj, tracers.known_index(key))
        if type(obj) in (list, tuple) and type(key) is Tracer:
            return self.item(obj, self.whole(key))
        return self.pure(operator.getitem, [obj, key])

    def set_item(self, obj: Any, key: Any, value: Any) -> None:
        """The value NULL deletes it."""
        name, given = ("__delitem__", []) if value is NULL else ("__setitem__", [value])
        if method := self.special(obj, name):
            self.call(method, [key, *given])
            return
        looked_at = key
        if isinstance(obj, dict):
            key = looked_at = self.decided(key)
            self.changing_key(obj, key, value)
        elif type(obj) is list and type(key) is int and given and -len(obj) <= key < len(obj):
            self.heap.note(obj, obj.__setitem__, key, obj[key])
        elif isinstance(obj, CONTAINERS):
            self.heap.changing(obj)
        elif type(obj) is np.ndarray:
            key, looked_at = tracers.known_index(key), value
            self.plainly(self.heap.changing, obj, key, unless=key)
            if isinstance(value, tracers.Dispatch) and getattr(value, "dtype", None) == np.dtype(
                complex
            ):
                raise InputError(tracers.COMPLEX)
            if obj.dtype != object and holds_stand_in(value):
                raise InputError(tracers.CONVERTING)
        elif isinstance(obj, np.flatiter) and not holds_stand_in(key, value):
            self.heap.changing(obj.base)
        elif library_of(type(obj)) == "rigopt":
            looked_at = Text("")
        elif hasattr(type(obj), name):
            if holds_stand_in(key, value):
                raise InputError(tracers.CONVERTING)
            self.effect()
        self.plainly(getattr(operator, name), obj, key, *given, unless=looked_at)

    def binary(self, name: str, a: Any, b: Any) -> Any:
        """An operator, by the name of its special method."""
        function = _FUNCTIONS[name]
        if type(a) in _SCALARS and type(b) in _SCALARS:
            return self.plainly(function, a, b)
        if name[0] == "i":
            if method := self.special(a, f"__{name}__"):
                if (result := self.call(method, [b])) is not NotImplemented:
                    return result
            elif hasattr(type(a), f"__{name}__"):
                if isinstance(a, CONTAINERS) or type(a) is np.ndarray:
                    self.heap.changing(a)
                elif not isinstance(a, Dispatch):
                    if holds_stand_in(b):
                        raise InputError(tracers.CONVERTING)
                    self.effect()
                return self.pure(function, [a, b])
            return self.binary(name[1:], a, b)
        if name == "mod" and type(a) is str:
            return self.formatted(function, [a, b])
        if name == "mul" and {type(a), type(b)} in ({list, Tracer}, {tuple, Tracer}):
            a, b = (self.whole(x) if type(x) is Tracer else x for x in (a, b))
        sides = [(a, f"__{name}__", b), (b, f"__{_MIRRORS.get(name, 'r' + name)}__", a)]
        if not any(self.special(own, method) for own, method, _ in sides):
            return self.pure(function, [a, b])
        if type(a) is type(b) and name not in _MIRRORS:
            sides.pop()
        elif type(a) is not type(b) and isinstance(b, type(a)):
            inherits = defined_in(type(a), sides[1][1]) is defined_in(type(b), sides[1][1])
            sides = sides if inherits and name not in _MIRRORS else sides[::-1]
        for own, method, other in sides:
            if isinstance(own, Tracer | Barrier) or not hasattr(type(own), method):
                continue  # a number leaves an object of the user's to its own method
            result = self.call(self.special(own, method) or getattr(own, method), [other])
            if result is not NotImplemented:
                return result
        if name in ("eq", "ne"):
            return (a is b) == (name == "eq")
        raise TypeError(f"unsupported operand types for {name}")

    def unary(self, function: Any, name: str, obj: Any) -> Any:
        if method := self.special(obj, name):
            return self.call(method)
        return self.plainly(function, obj) if type(obj) in _SCALARS else self.pure(function, [obj])

    def contains(self, obj: Any, item: Any) -> bool:
        if method := self.special(obj, "__contains__"):
            return self.truth(self.call(method, [item]))
        if isinstance(obj, dict | set | frozenset) and type(item := self.decided(item)) in ATOMS:
            return item in obj
        return self.pure(operator.contains, [obj, item])

    def formatted(self, function: Any, args: Sequence[Any], options: Any = None) -> Any:
        """Call a function that makes text. Where no paths are joined, integers are decided."""
        if not holds_stand_in(args, options):
            return self.pure(function, args, options)
        if not self.joins and not holds_stand_in(args := self.decided(tuple(args)), options):
            return self.pure(function, args, options)
        with tracers.printing():
            try:
                return Text(str(self.pure(function, args, options)))
            except (TypeError, InputError):  # `%f` asks for a float
                tracers.refusals.get().clear()
                return Text("<traced>")

    def iterate(self, obj: Any) -> Iterator[Any]:
        kind = type(obj)
        if isinstance(obj, Stateful):
            return obj
        if method := self.special(obj, "__iter__"):
            return self._iterator(self.call(method))
        if isinstance(obj, Tracer | Barrier):
            self.plainly(iter, self.samples(obj)[0])
        if kind in _SEQUENCES or isinstance(obj, list | tuple):
            base = kind if kind in _SEQUENCES else list if isinstance(obj, list) else tuple
            self.plainly(base.__len__, obj, unless=())
            return Cursor(self, partial(base.__len__, obj), partial(base.__getitem__, obj))
        if kind.__name__ in ("dict_values", "dict_items"):
            items = self.iterate(list(mapping := obj.mapping))
            pair = kind.__name__ == "dict_items"
            return Forwarded(
                lambda: (k := next(items), mapping[k]) if pair else mapping[next(items)]
            )
        if isinstance(obj, (*CONTAINERS, frozenset)) or kind.__name__ == "dict_keys":
            keys = list(obj)

            def length() -> int:
                if len(obj) != len(keys):
                    raise InputError("the function changes a container while it loops over it")
                return len(keys)

            return Cursor(self, length, keys.__getitem__)
        if not hasattr(kind, "__iter__") and (method := self.special(obj, "__getitem__")):
            return Forwarded(partial(self._indexed, method, self.iterate(range(2**62))))
        if isinstance(obj, Iterator):
            return self._iterator(obj)
        return self.iterate(self.pure(list, [obj]))

    def _indexed(self, method: Any, numbers: Iterator[int]) -> Any:
        try:
            return self.call(method, [next(numbers)])
        except IndexError:
            raise StopIteration from None

    def _iterator(self, obj: Any) -> Iterator[Any]:
        """The state of an iterator that is older than the call is one that we cannot see."""
        if isinstance(obj, Stateful):
            return obj
        if method := self.special(obj, "__next__"):
            return Forwarded(partial(self.call, method))
        if not self.heap.is_younger(obj, 0):
            if type(obj) is itertools.count:
                return Forwarded(partial(self.unknown, INT))
            raise InputError(UNSTEADY)

        def step() -> Any:
            self.effect()
            return next(obj)

        return Forwarded(step)

    def advance(self, iterator: Any) -> Any:
        """Its next item, or NULL."""
        return next(iterator if isinstance(iterator, Stateful) else self._iterator(iterator), NULL)
