"""LLVM IR text to machine code for this CPU. No fast-math: LLVM neither fuses nor reorders.

The code is kept in the `cache`, under a key of the IR, this file, LLVM's version and the processor.
If any of it cannot be made, linked or run, or fails its test, the process goes on with NumPy.
"""

from __future__ import annotations

import functools
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from . import cache, symbols

SLOWDOWN = "30 to 200 times slower"  # see benchmarks/backends.py
Test = Callable[[int], bool]  # of the code at an address

_lock = threading.RLock()
_addresses: dict[str, int] = {}  # by key
failures: list[str] = []  # why machine code is no longer used


class Unusable(Exception):
    """No machine code can be had. The user has been warned, and the caller turns to NumPy."""


@contextmanager
def _or_unusable(cause: str) -> Iterator[None]:
    try:
        yield
    except (Unusable, MemoryError, RecursionError, Warning):
        raise
    except Exception as error:
        detail = str(error).strip().partition("\n")[0]
        failures.append(f"{cause} ({detail})" if detail else cause)
        available.cache_clear()
        if len(failures) == 1:
            message = f"{failures[0]}, so rigopt runs on NumPy: as rigorous, but {SLOWDOWN}"
            warnings.warn(message, RuntimeWarning, stacklevel=3)
        raise Unusable(failures[0]) from error


@functools.cache
def _binding() -> Any:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm


@functools.cache
def available() -> bool:
    """Whether llvmlite loads, this process can run the code that it makes, and none has failed."""
    with _lock, suppress(Unusable):
        if not failures:
            with _or_unusable("llvmlite cannot be loaded"):
                _binding()
            with _or_unusable("machine code cannot be run here"):
                _binding().check_jit_execution()
                _probe()
    return not failures


def _probe() -> None:
    """Once for each processor, as long as the cache remembers it."""
    key = cache.key_of("probed", _own_source(), _toolchain())
    if cache.read(key) is None:
        from . import probe

        if probe.crashes(_compile(probe.IR, probe.NAME, probe.NAME, 0, False)):
            raise OSError("a trial of it crashed")
        if _own_source():
            cache.write(key, b"")


@functools.cache
def features() -> dict[str, bool]:
    """LLVM's names for instruction sets, and whether this CPU has each."""
    with _lock:
        try:
            return dict(_binding().get_host_cpu_features())
        except RuntimeError:  # LLVM cannot tell on this platform, and assumes the baseline
            return {}


def define(symbol: str, address: int) -> None:
    """Give an external symbol its address in this process, which stored code cannot hold."""
    with _lock:
        _binding().add_symbol(symbol, address)


def load(
    ir_text: str, name: str, optimize: int = 2, vectorize: bool = False, test: Test | None = None
) -> int:
    """The address of the module's one public function, valid for the life of the process.

    At `optimize=0` the IR is taken as written, but instructions are still chosen with care.
    New code must pass the test before it is stored or handed out. Any failure raises `Unusable`.
    """
    return load_described(ir_text, lambda: ir_text, name, optimize, vectorize, test)


def load_described(
    description: str | None,
    write_ir: Callable[[], str],
    name: str,
    optimize: int = 2,
    vectorize: bool = False,
    test: Test | None = None,
) -> int:
    """As `load`, for IR that is slow to write. The description, if any, must determine it."""
    if description is None:
        return load(write_ir(), name, optimize, vectorize, test)
    with _lock:
        if not available():
            raise Unusable(*failures[:1])
        own_source = _own_source()
        key = cache.key_of(description, name, optimize, vectorize, own_source, _toolchain())
        if key in _addresses:
            return _addresses[key]
    symbol = f"rigopt.{key}"
    code = stored = cache.read(key) if own_source else None
    if code is None:
        ir_text = write_ir()
        with _or_unusable("LLVM cannot compile here"):
            code = _compile(ir_text, name, symbol, optimize, vectorize)
    with _lock:
        if key not in _addresses:
            with _or_unusable("machine code cannot be linked here"):
                address = _link(code, symbol)
            with _or_unusable("machine code failed its known-answer test"):
                if test and stored is None and not test(address):
                    raise ArithmeticError(name)
            _addresses[key] = address
    if own_source and stored is None:
        cache.write(key, code)
    return _addresses[key]


@functools.cache
def _own_source() -> str | None:
    return cache.key_of_sources([__file__])


@functools.cache
def _processor() -> tuple[str, str, str]:
    llvm = _binding()
    listed = ",".join("-+"[has] + name for name, has in sorted(features().items()))
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), listed


def compiler_name() -> str:
    version = ".".join(map(str, _binding().llvm_version_info))
    return f"LLVM {version} for {_processor()[1]}"


def _toolchain() -> tuple[object, ...]:
    import llvmlite

    return llvmlite.__version__, _binding().llvm_version_info, _processor()


@functools.cache
def _shared_machine(level: int) -> Any:
    return _machine(level)


def _machine(level: int) -> Any:
    triple, cpu, listed = _processor()
    target = _binding().Target.from_triple(triple)
    return target.create_target_machine(cpu=cpu, features=listed, opt=level, jit=True)


def _compile(ir_text: str, name: str, symbol: str, optimize: int, vectorize: bool) -> bytes:
    """An object file in which the named function is called `symbol`."""
    with _lock:
        llvm, machine = _binding(), _shared_machine(max(optimize, 1))
        module = llvm.parse_assembly(ir_text, llvm.create_context())
        module.triple, module.data_layout = machine.triple, str(machine.target_data)
        module.get_function(name).name = symbol
        module.verify()
        if optimize:
            tuning = llvm.create_pipeline_tuning_options(speed_level=optimize)
            tuning.loop_vectorization = tuning.slp_vectorization = vectorize
            passes = llvm.create_pass_builder(machine, tuning)
            passes.getModulePassManager().run(module, passes)
        return machine.emit_object(module)


@functools.cache
def _engine() -> Any:
    """Machine code lives as long as this does."""
    llvm = _binding()
    return llvm.create_mcjit_compiler(llvm.parse_assembly("", llvm.create_context()), _machine(0))


def _link(code: bytes, symbol: str) -> int:
    llvm, engine = _binding(), _engine()  # which lets LLVM search the process
    for name in symbols.undefined(code):
        if address := symbols.in_pythons_library(name):
            define(name, address)
        elif not llvm.address_of_symbol(name):
            raise LookupError(f"no library has {name}")
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    if not (address := engine.get_function_address(symbol)):
        raise LookupError(f"the object file does not define {symbol}")
    return address
