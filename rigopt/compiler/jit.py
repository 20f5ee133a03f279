"""LLVM IR text to machine code for this CPU. No fast-math: LLVM neither fuses nor reorders."""

from __future__ import annotations

import functools
import threading
from collections.abc import Sequence
from typing import Any

_lock = threading.RLock()
_engines: list[Any] = []  # machine code lives as long as its engine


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


def load(
    ir_text: str, names: Sequence[str], optimize: int = 2, vectorize: bool = False
) -> list[int]:
    """The addresses of the named functions, valid for the life of the process.

    At `optimize=0` the IR is taken as written, but instructions are still chosen with care.
    """
    with _lock:
        llvm = _binding()
        machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
            cpu=llvm.get_host_cpu_name(),
            features=",".join("-+"[has] + name for name, has in features().items()),
            opt=max(optimize, 1),
            jit=True,
        )
        module = llvm.parse_assembly(ir_text, llvm.create_context())
        module.triple, module.data_layout = machine.triple, str(machine.target_data)
        module.verify()
        if optimize:
            tuning = llvm.create_pipeline_tuning_options(speed_level=optimize)
            tuning.loop_vectorization = tuning.slp_vectorization = vectorize
            passes = llvm.create_pass_builder(machine, tuning)
            passes.getModulePassManager().run(module, passes)
        engine = llvm.create_mcjit_compiler(module, machine)
        engine.finalize_object()
        _engines.append(engine)
        addresses = [engine.get_function_address(name) for name in names]
        if not all(addresses):
            raise LookupError(f"the module does not define all of {list(names)}")
        return addresses
