"""Try a little machine code in another process, since an illegal instruction cannot be caught.

That happens where a virtual machine or an emulator names instruction sets that it lacks. The other
process runs this file, and imports nothing of rigopt.
"""

from __future__ import annotations

import ctypes
import os
import signal
import sys
from contextlib import suppress

NAME = "probe"
# LLVM gives this the widest vectors, the masks and the fused multiply-add that are said to exist.
IR = """
declare <16 x double> @llvm.fmuladd.v16f64(<16 x double>, <16 x double>, <16 x double>)
define void @probe(ptr %at) nounwind {
  %x = load <16 x double>, ptr %at, align 8
  %y = call <16 x double> @llvm.fmuladd.v16f64(<16 x double> %x, <16 x double> %x, <16 x double> %x)
  %less = fcmp olt <16 x double> %x, %y
  %step = sext <16 x i1> %less to <16 x i64>
  %bits = bitcast <16 x double> %y to <16 x i64>
  %moved = add <16 x i64> %bits, %step
  store <16 x i64> %moved, ptr %at, align 8
  ret void
}"""
_BEFORE, _AFTER = b"<calling>", b"<returned>"
_SECONDS = 60


def crashes(code: bytes) -> bool:
    """False also if that cannot be told, as when the process does not get as far as the call."""
    import subprocess

    program = os.path.basename(sys.executable or "").lower()
    if getattr(sys, "frozen", False) or "python" not in program:
        return False  # it would start the program that Python is a part of
    try:
        said = subprocess.run(
            [sys.executable, "-P", "-S", __file__],
            input=code,
            capture_output=True,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, map(str, sys.path)))},
            timeout=_SECONDS,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        ).stdout
    except (OSError, subprocess.TimeoutExpired):
        return False
    return _BEFORE in said and _AFTER not in said


def _call(code: bytes) -> None:
    import llvmlite.binding as llvm

    with suppress(ImportError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    function = ctypes.CFUNCTYPE(None, ctypes.c_void_p)(engine.get_function_address(NAME))
    os.write(1, _BEFORE)
    function((ctypes.c_double * 16)())
    os.write(1, _AFTER)
    os._exit(0)


if __name__ == "__main__":
    _call(sys.stdin.buffer.read())
