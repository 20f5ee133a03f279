"""The way in from Python: one compiled routine checks and unpacks the arguments of every call.

It follows a plan of 64-bit words, three for each value: a tag, an object (a dtype or a class) and a
count (of axes or of fields). A record's fields follow it. Values land in consecutive slots.
"""

from __future__ import annotations

import ctypes
import re
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

import numpy as np

from .. import jit
from .builder import Builder
from .statements import Translation
from .types import BOOL, FLOAT, INT, NONE, Array, Record, Type, slots

_TAGS: dict[Type, int] = {INT: 0, FLOAT: 1, BOOL: 2, NONE: 3}
_ARRAY, _RECORD = 4, 5

# $name is the address of a function of Python's C API, or one of the constants in `_routine`.
# The struct is the start of NumPy's PyArrayObject after the object header, fixed by NumPy's ABI:
# data, nd, dimensions, strides, base, descr, flags. 257 is C_CONTIGUOUS | ALIGNED.
_ROUTINE = """
%array = type {ptr, i32, ptr, ptr, ptr, ptr, i32}
declare void @llvm.memcpy.p0.p0.i64(ptr, ptr, i64, i1)

; Unpacks one object. Gives the rest of the plan and the next free slot, or a null plan on a misfit.
define internal {ptr, ptr} @unpack(ptr %object, ptr %plan, ptr %slot) nounwind {
start:
  %step = load {i64, ptr, i64}, ptr %plan
  %tag = extractvalue {i64, ptr, i64} %step, 0
  %model = extractvalue {i64, ptr, i64} %step, 1
  %count = extractvalue {i64, ptr, i64} %step, 2
  %rest = getelementptr i64, ptr %plan, i64 3
  %after = getelementptr i64, ptr %slot, i64 1
  %body = getelementptr i8, ptr %object, i64 $header
  %class.at = getelementptr ptr, ptr %body, i64 -1
  %class = load ptr, ptr %class.at
  switch i64 %tag, label %record [i64 0, label %int  i64 1, label %float  i64 2, label %bool
                                  i64 4, label %array]
int:
  %whole = call i64 $PyLong_AsLongLong(ptr %object)
  store i64 %whole, ptr %slot
  br label %scalar
float:
  %real = call double $PyFloat_AsDouble(ptr %object)
  store double %real, ptr %slot
  br label %scalar
bool:
  %truth = call i32 $PyObject_IsTrue(ptr %object)
  %flag = zext i32 %truth to i64
  store i64 %flag, ptr %slot
  br label %scalar
scalar:
  %error = call ptr $PyErr_Occurred()
  %converted = icmp eq ptr %error, null
  br i1 %converted, label %done, label %misfit
array:
  %ndarray = call i32 $PyType_IsSubtype(ptr %class, ptr $ndarray)
  %is.array = icmp ne i32 %ndarray, 0
  br i1 %is.array, label %layout, label %misfit
layout:
  %fields = load %array, ptr %body
  %data = extractvalue %array %fields, 0
  %nd = extractvalue %array %fields, 1
  %shape = extractvalue %array %fields, 2
  %dtype = extractvalue %array %fields, 5
  %flags = extractvalue %array %fields, 6
  %axes = zext i32 %nd to i64
  %axes.fit = icmp eq i64 %axes, %count
  %needed = and i32 %flags, 257
  %flags.fit = icmp eq i32 %needed, 257
  %equal = call i32 $PyObject_RichCompareBool(ptr %dtype, ptr %model, i32 2)
  %dtype.fits = icmp eq i32 %equal, 1
  %layout.fits = and i1 %axes.fit, %flags.fit
  %fits = and i1 %layout.fits, %dtype.fits
  br i1 %fits, label %copy, label %misfit
copy:
  store ptr %data, ptr %slot
  %bytes = shl i64 %count, 3
  call void @llvm.memcpy.p0.p0.i64(ptr %after, ptr %shape, i64 %bytes, i1 false)
  %after.shape = getelementptr i64, ptr %after, i64 %count
  br label %done
record:
  %instance = call i32 $PyType_IsSubtype(ptr %class, ptr %model)
  %is.record = icmp ne i32 %instance, 0
  br i1 %is.record, label %length, label %misfit
length:
  %size = call i64 $PyTuple_Size(ptr %object)
  %size.fits = icmp eq i64 %size, %count
  br i1 %size.fits, label %loop, label %misfit
loop:
  %k = phi i64 [0, %length], [%k.next, %field]
  %plan.k = phi ptr [%rest, %length], [%plan.next, %field]
  %slot.k = phi ptr [%slot, %length], [%slot.next, %field]
  %more = icmp slt i64 %k, %count
  br i1 %more, label %field, label %done
field:
  %item = call ptr $PyTuple_GetItem(ptr %object, i64 %k)
  %next = call {ptr, ptr} @unpack(ptr %item, ptr %plan.k, ptr %slot.k)
  %plan.next = extractvalue {ptr, ptr} %next, 0
  %slot.next = extractvalue {ptr, ptr} %next, 1
  %k.next = add i64 %k, 1
  %failed = icmp eq ptr %plan.next, null
  br i1 %failed, label %misfit, label %loop
done:
  %plan.end = phi ptr [%rest, %scalar], [%rest, %copy], [%plan.k, %loop]
  %slot.end = phi ptr [%after, %scalar], [%after.shape, %copy], [%slot.k, %loop]
  %half = insertvalue {ptr, ptr} poison, ptr %plan.end, 0
  %both = insertvalue {ptr, ptr} %half, ptr %slot.end, 1
  ret {ptr, ptr} %both
misfit:
  call void $PyErr_Clear()
  ret {ptr, ptr} zeroinitializer
}

; Before the plan stand the entry's address, the number of slots and the result's tag.
define ptr @call(ptr %job, ptr %arguments) nounwind {
  %head = load {ptr, i64, i64}, ptr %job
  %entry = extractvalue {ptr, i64, i64} %head, 0
  %count = extractvalue {ptr, i64, i64} %head, 1
  %tag = extractvalue {ptr, i64, i64} %head, 2
  %plan = getelementptr i64, ptr %job, i64 3
  %slots = alloca i64, i64 %count
  %end = call {ptr, ptr} @unpack(ptr %arguments, ptr %plan, ptr %slots)
  %plan.end = extractvalue {ptr, ptr} %end, 0
  %failed = icmp eq ptr %plan.end, null
  br i1 %failed, label %misfit, label %run
run:
  %thread = call ptr $PyEval_SaveThread()
  %bits = call i64 %entry(ptr %slots)
  call void $PyEval_RestoreThread(ptr %thread)
  switch i64 %tag, label %none [i64 0, label %int  i64 1, label %float  i64 2, label %bool]
int:
  %whole = call ptr $PyLong_FromLongLong(i64 %bits)
  ret ptr %whole
float:
  %double = bitcast i64 %bits to double
  %real = call ptr $PyFloat_FromDouble(double %double)
  ret ptr %real
bool:
  %flag = call ptr $PyBool_FromLong(i64 %bits)
  ret ptr %flag
none:
  call void $Py_IncRef(ptr $None)
  ret ptr $None
misfit:
  call void $Py_IncRef(ptr $NotImplemented)
  ret ptr $NotImplemented
}
"""


@cache
def _routine() -> Callable[..., Any]:
    objects = {"ndarray": np.ndarray, "None": None, "NotImplemented": NotImplemented}
    text = _ROUTINE.replace("$header", str(object.__basicsize__))
    for name in sorted(set(re.findall(r"\$(\w+)", text))):
        if name in objects:
            address = id(objects[name])
        else:
            address = ctypes.cast(ctypes.pythonapi[name], ctypes.c_void_p).value or 0
        jit.define(f"rigopt.{name}", address)
        text += f"${name} = external global i8\n"
    address = jit.load(text.replace("$", "@rigopt."), "call", optimize=0)
    return ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p, ctypes.py_object)(address)


def _plan(kind: Type) -> list[int]:
    """The classes and the built-in dtypes that it names are never freed."""
    if isinstance(kind, Record):
        fields = [word for field in kind.fields for word in _plan(field)]
        return [_RECORD, id(kind.cls), len(kind.fields), *fields]
    if isinstance(kind, Array):
        return [_ARRAY, id(np.dtype(kind.dtype)), kind.ndim]
    return [_TAGS[kind], 0, 0]


def entry(translation: Translation) -> str:
    """LLVM's `@entry`, which calls the function on the slots and gives the bits of its result."""
    builder, kinds = Builder(unroll=False), list(translation.parameters.values())
    args = [builder.field("%slots", kinds, k) for k in range(len(kinds))]
    result = builder.call(translation.result, f"@{translation.symbol}", args)
    if result.type is FLOAT:
        result = builder.emit(INT, f"bitcast {result} to i64")
    builder.finish("ret i64 0" if result.type is NONE else f"ret {builder.convert(result, INT)}")
    return "\n".join(["define i64 @entry(ptr %slots) nounwind {", *builder.lines, "}"])


def caller(address: int, parameters: Sequence[Type], result: Type) -> Callable[[Any], Any]:
    """A function of a tuple of arguments. It answers NotImplemented if they do not fit."""
    arguments = Record(tuple, (), tuple(parameters))
    words = [address, slots(arguments), _TAGS[result], *_plan(arguments)]
    return partial(_routine(), (ctypes.c_int64 * len(words))(*words))
