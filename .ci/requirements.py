"""What pyproject.toml requires of a platform. Needs `packaging`.

requirements.py list PLATFORM   the requirements there, for the running Python's version
requirements.py lowest          those of this machine, each at the lowest version allowed
requirements.py wheels [PLATFORM:PYTHON ...]   test that pip picks only wheels; all by default
"""

import email
import subprocess
import sys
import tempfile
import tomllib
import zipfile
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name, parse_wheel_filename

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
DEPENDENCIES = PROJECT["project"]["dependencies"]
PYTHONS = "3.11", "3.12", "3.13", "3.14"
GLIBC = "2014", *(f"_2_{minor}" for minor in range(17, 29))
# sys.platform, platform.machine(), and the tags of the oldest system that is supported
PLATFORMS = {
    "windows": ("win32", "AMD64", ["win_amd64"]),
    "intel-mac": ("darwin", "x86_64", ["macosx_13_0_x86_64"]),
    "arm-mac": ("darwin", "arm64", ["macosx_14_0_arm64"]),
    "x86_64": ("linux", "x86_64", [f"manylinux{glibc}_x86_64" for glibc in GLIBC]),
    "aarch64": ("linux", "aarch64", [f"manylinux{glibc}_aarch64" for glibc in GLIBC]),
}


def applying(texts, platform=None, python=None):
    """Without their markers, which pip would evaluate for the machine that it runs on."""
    there = {"extra": ""}
    if platform:
        system, machine, _ = PLATFORMS[platform]
        there |= {"sys_platform": system, "platform_machine": machine, "python_version": python}
    every = [r for r in map(Requirement, texts) if not r.marker or r.marker.evaluate(there)]
    return [Requirement(f"{canonicalize_name(r.name)}{r.specifier}") for r in every]


def target(platform, python):
    return [f"--python-version={python}", *(f"--platform={tag}" for tag in PLATFORMS[platform][2])]


def lowest():
    for requirement in applying(DEPENDENCIES):
        [least] = (bound.version for bound in requirement.specifier if bound.operator == ">=")
        yield f"{requirement.name}=={least}"


def needs(wheel):
    with zipfile.ZipFile(wheel) as archive:
        [name] = (name for name in archive.namelist() if name.endswith(".dist-info/METADATA"))
        return email.message_from_bytes(archive.read(name)).get_all("Requires-Dist", [])


def wheels(platform, python, folder):
    """What a user's pip picks, or an error. Told to take only wheels, pip would go back to an old
    version where the user's builds the newest. It may choose freely only with --no-deps."""
    found, wanted = {}, applying(DEPENDENCIES, platform, python)
    while wanted:
        download = [sys.executable, "-m", "pip", "download", "-qq", "--no-deps", "-d", folder]
        words = ["--no-build-isolation", *target(platform, python), *map(str, wanted)]
        subprocess.run(download + words, check=True)
        wanted = []
        for file in Path(folder).iterdir():
            name, version, *_ = parse_wheel_filename(file.name)
            if version.is_prerelease:
                raise ValueError(f"{file.name} is not a release")
            found[name] = version
            wanted += applying(needs(file), platform, python)
            file.unlink()
        wanted = [r for r in wanted if r.name not in found or found[r.name] not in r.specifier]
    return ", ".join(f"{name} {version}" for name, version in sorted(found.items()))


def has_wheels(platform, python):
    with tempfile.TemporaryDirectory() as folder:
        try:
            print(f"{platform}, Python {python}: {wheels(platform, python, folder)}", flush=True)
        except (subprocess.CalledProcessError, ValueError) as error:
            print(f"{platform}, Python {python}: A WHEEL IS MISSING: {error}", flush=True)
            return False
    return True


def main(words):
    python = "{}.{}".format(*sys.version_info)
    match words:
        case ["list", platform]:
            print(*target(platform, python), *applying(DEPENDENCIES, platform, python), sep="\n")
        case ["lowest"]:
            print(*lowest(), sep="\n")
        case ["wheels", *chosen]:
            pairs = [pair.split(":") for pair in chosen] or product(PLATFORMS, PYTHONS)
            with ThreadPoolExecutor(10) as pool:  # pip mostly waits
                sys.exit(not all(list(pool.map(lambda pair: has_wheels(*pair), pairs))))
        case _:
            sys.exit(__doc__)


if __name__ == "__main__":
    main(sys.argv[1:])
