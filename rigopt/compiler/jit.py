"""LLVM IR text to machine code for this CPU. No fast-math: LLVM neither fuses nor reorders.

The code is kept in the `cache`, under a key of the IR, this file, LLVM's version and the processor.
"""

from __future__ import annotations

import functools
import threading
from collections.abc import Callable
from typing import Any

from . import cache

_lock = threading.RLock()
_addresses: dict[str, int] = {}  # by key


@functools.cache
def _binding() -> Any:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    llvm.check_jit_execution()
    return llvm


@functools.cache
def available() -> bool:
    """Whether llvmlite loads, and this process may run the code that it makes."""
    with _lock:
        try:
            _binding()
        except (ImportError, OSError, RuntimeError):
            return False
        return True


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


def load(ir_text: str, name: str, optimize: int = 2, vectorize: bool = False) -> int:
    """The address of the module's one public function, valid for the life of the process.

    At `optimize=0` the IR is taken as written, but instructions are still chosen with care.
    """
    return load_described(ir_text, lambda: ir_text, name, optimize, vectorize)


def load_described(
    description: str | None,
    write_ir: Callable[[], str],
    name: str,
    optimize: int = 2,
    vectorize: bool = False,
) -> int:
    """As `load`, for IR that is slow to write. The description, if any, must determine it."""
    if description is None:
        return load(write_ir(), name, optimize, vectorize)
    with _lock:
        own_source = _own_source()
        key = cache.key_of(description, name, optimize, vectorize, own_source, _toolchain())
        if key in _addresses:
            return _addresses[key]
    symbol = f"rigopt.{key}"
    code = cache.read(key) if own_source else None
    if code is None:
        code = _compile(write_ir(), name, symbol, optimize, vectorize)
        if own_source:
            cache.write(key, code)
    with _lock:
        if key not in _addresses:
            _addresses[key] = _link(code, symbol)
        return _addresses[key]


@functools.cache
def _own_source() -> str | None:
    return cache.key_of_sources([__file__])


@functools.cache
def _processor() -> tuple[str, str, str]:
    llvm = _binding()
    listed = ",".join("-+"[has] + name for name, has in sorted(features().items()))
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), listed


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
    engine = _engine()
    engine.add_object_file(_binding().ObjectFileRef.from_data(code))
    engine.finalize_object()
    if not (address := engine.get_function_address(symbol)):
        raise LookupError(f"the object file does not define {symbol}")
    return address
