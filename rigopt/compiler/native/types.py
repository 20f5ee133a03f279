"""The types of the native language, their forms in LLVM, and the check of Python arguments."""

from __future__ import annotations

import numbers
import sys
import typing
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from ...errors import RigoptError


class CompileError(RigoptError):
    """A native function is not in the language. The message gives the file and the line."""


@dataclass(frozen=True)
class Scalar:
    name: str
    llvm: str
    rank: int  # a value converts to any type of higher rank

    def __str__(self) -> str:
        return self.name


BOOL, INT, FLOAT = Scalar("bool", "i1", 0), Scalar("int", "i64", 1), Scalar("float", "double", 2)
NONE = Scalar("None", "void", -1)
_ELEMENTS = {"float64": FLOAT, "int64": INT, "uint8": INT, "bool": BOOL}


@dataclass(frozen=True)
class Array:
    """A C-contiguous array, held as its address and its shape."""

    dtype: str
    ndim: int

    @property
    def element(self) -> Scalar:
        return _ELEMENTS[self.dtype]

    @property
    def stored(self) -> str:
        """LLVM's type of an element in memory."""
        return self.element.llvm if np.dtype(self.dtype).itemsize == 8 else "i8"

    @property
    def llvm(self) -> str:
        return "{ptr" + ", i64" * self.ndim + "}"

    def __str__(self) -> str:
        return f"a C-contiguous {self.ndim}-dimensional array of {self.dtype}"


@dataclass(frozen=True)
class Record:
    """A NamedTuple, held as the address of its fields, which lie flat in slots of 8 bytes."""

    cls: type
    names: tuple[str, ...]
    fields: tuple[Type, ...]
    llvm = "ptr"

    def __str__(self) -> str:
        return self.cls.__name__


@dataclass(frozen=True)
class Group:
    """A tuple that exists only inside native code."""

    items: tuple[Type, ...]

    @property
    def llvm(self) -> str:
        return "{" + ", ".join(item.llvm for item in self.items) + "}"

    def __str__(self) -> str:
        return f"tuple[{', '.join(map(str, self.items))}]"


Type = Scalar | Array | Record | Group

Floats1 = Annotated[NDArray[np.float64], Array("float64", 1)]
Floats2 = Annotated[NDArray[np.float64], Array("float64", 2)]
Floats3 = Annotated[NDArray[np.float64], Array("float64", 3)]
Ints1 = Annotated[NDArray[np.int64], Array("int64", 1)]
Ints2 = Annotated[NDArray[np.int64], Array("int64", 2)]
Bytes1 = Annotated[NDArray[np.uint8], Array("uint8", 1)]
Bytes2 = Annotated[NDArray[np.uint8], Array("uint8", 2)]
Flags1 = Annotated[NDArray[np.bool_], Array("bool", 1)]
Flags2 = Annotated[NDArray[np.bool_], Array("bool", 2)]

SCALARS: dict[Any, Scalar] = {bool: BOOL, int: INT, float: FLOAT, None: NONE}


def type_of(hint: Any) -> Type:
    """The type that an annotation names."""
    if typing.get_origin(hint) is Annotated and isinstance(hint.__metadata__[0], Array):
        return hint.__metadata__[0]
    if typing.get_origin(hint) is tuple:
        return Group(tuple(map(type_of, typing.get_args(hint))))
    if hint in SCALARS:
        return SCALARS[hint]
    if isinstance(hint, type) and issubclass(hint, tuple) and hasattr(hint, "_fields"):
        return _record(hint)
    raise CompileError(f"{hint} is not a native type")


@cache
def _record(cls: type) -> Record:
    fields = annotated(cls, vars(sys.modules[cls.__module__]))
    return Record(cls, tuple(fields), tuple(fields.values()))


def annotated(owner: Any, namespace: dict[str, Any]) -> dict[str, Type]:
    """The types in a function's or a class's annotations. `get_type_hints` is ten times slower."""
    types = {}
    for name, hint in owner.__annotations__.items():
        hint = getattr(hint, "__forward_arg__", hint)
        while isinstance(hint, str):
            hint = namespace[hint] if hint in namespace else eval(hint, namespace)
        types[name] = type_of(hint)
    return types


def slots(kind: Type) -> int:
    """How many slots a value from Python fills."""
    if isinstance(kind, Record):
        return sum(map(slots, kind.fields))
    if isinstance(kind, Group) or kind is NONE:
        raise CompileError(f"{kind} cannot be passed from Python or be a field")
    return 1 + kind.ndim if isinstance(kind, Array) else 1


def checked(value: Any, kind: Type, name: str) -> Any:
    """The argument with its scalars as Python's own, or a TypeError that says what is wrong."""
    if isinstance(kind, Record) and isinstance(value, kind.cls):
        fields = zip(typing.cast(Any, value), kind.fields, kind.names, strict=True)
        return kind.cls(*(checked(item, part, f"{name}.{field}") for item, part, field in fields))
    found = type(value).__name__
    if isinstance(kind, Array) and isinstance(value, np.ndarray):
        regular = value.flags.c_contiguous and value.flags.aligned
        if regular and value.ndim == kind.ndim and value.dtype == kind.dtype:
            return value
        layout = "an" if regular else "a strided or unaligned"
        found = f"{layout} array of {value.dtype} with shape {value.shape}"
    elif kind is BOOL:
        return bool(value)
    elif kind is FLOAT and isinstance(value, numbers.Real | np.bool_):
        return float(value)
    elif kind is INT and isinstance(value, int | np.integer):
        if -(2**63) <= value < 2**63:
            return int(value)
        found = "an integer of more than 64 bits"
    raise TypeError(f"{name} must be {kind}, not {found}")
