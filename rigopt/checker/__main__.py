"""Check a certificate. The exit code is 0 if it is valid, 1 if rejected and 2 if unreadable."""

import argparse
import importlib.util
import os
import sys

if not __package__:  # run as a folder: load it as a package, whatever the folder is called
    _init = os.path.join(os.path.dirname(os.path.abspath(__file__)), "__init__.py")
    _spec = importlib.util.spec_from_file_location("rigopt_checker", _init)
    assert _spec and _spec.loader
    sys.modules[_spec.name] = importlib.util.module_from_spec(_spec)
    _spec.loader.exec_module(sys.modules[_spec.name])
    __package__, __spec__ = _spec.name, None

from .running.checking import check
from .running.workers import SERVE, serve


def _show_progress(fraction: float, leaves: int) -> None:
    line = f"{fraction:4.0%}  {leaves} leaves" if fraction < 1 else ""
    print(f"\r{line:40}\r", end="", file=sys.stderr, flush=True)


def main() -> int:
    if sys.argv[1:] == [SERVE]:
        return serve()
    parser = argparse.ArgumentParser(prog="checker", description=__doc__)
    parser.add_argument("certificate")
    parser.add_argument("--workers", type=int, help="processes to use (default: all cores)")
    parser.add_argument("--full", action="store_true", help="print all of a long statement")
    parser.add_argument("--exact", action="store_true", help="do without the fast pass and NumPy")
    options = parser.parse_args()
    progress = _show_progress if sys.stderr.isatty() else None
    try:
        report = check(
            options.certificate,
            workers=options.workers,
            progress=progress,
            full=options.full,
            exact=options.exact,
        )
    except OSError as error:
        parser.error(f"cannot read {options.certificate}: {error.strerror}")
    print(report)
    if report.falls_short:
        print("If the proof only lacks detail, `rigopt check --complete FILE` can supply it.")
    return 0 if report.valid else 1


if __name__ == "__main__":
    sys.exit(main())
