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

from .checking import check, check_share
from .terms import Rejected
from .workers import PROVED, REJECTED


def _show_progress(fraction: float, leaves: int) -> None:
    line = f"{fraction:4.0%}  {leaves} leaves" if fraction < 1 else ""
    print(f"\r{line:40}\r", end="", file=sys.stderr, flush=True)


def _work(path: str, digest: str, share: str, shares: str) -> int:
    try:
        with open(path, "rb") as file:
            check_share(file, digest, int(share), int(shares))
    except Rejected as error:
        print(f"{REJECTED}{error}")
        return 1
    print(PROVED)
    return 0


def main() -> int:
    parser = argparse.ArgumentParser(prog="checker", description=__doc__)
    parser.add_argument("certificate")
    parser.add_argument("--workers", type=int, help="processes to use (default: all cores)")
    parser.add_argument("--full", action="store_true", help="print all of a long statement")
    parser.add_argument("--share", nargs=3, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.share:
        return _work(options.certificate, *options.share)
    progress = _show_progress if sys.stderr.isatty() else None
    try:
        report = check(
            options.certificate, workers=options.workers, progress=progress, full=options.full
        )
    except OSError as error:
        parser.error(f"cannot read {options.certificate}: {error.strerror}")
    print(report)
    return 0 if report.valid else 1


if __name__ == "__main__":
    sys.exit(main())
