"""Set popkit up in this folder if need be, then run it. Needs only Python 3.11 or later.

python run.py lab [DIR]      open the course
python run.py verify         recompute the published numbers
python run.py export ...     write student copies or the book
python run.py test           run the unit, property, notebook and docs tests
python run.py test-system    run the browser and install tests
python run.py lint           run ruff and mypy
python run.py pack           fill wheelhouse/, for setting up with no network
"""

from __future__ import annotations

import hashlib
import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT, UV_HOME, WHEELHOUSE = ROOT / ".venv", ROOT / ".uv", ROOT / "wheelhouse"
PROGRAMS = "Scripts" if os.name == "nt" else "bin"
PYTHON = ENVIRONMENT / PROGRAMS / ("python.exe" if os.name == "nt" else "python")
EXTRAS = {"test": ["test"], "test-system": ["test", "dev"], "lint": ["test", "dev"]}
# Each notebook's cells must stay together, in order, on one worker.
PYTEST = ["pytest", "-q", "--numprocesses=auto", "--maxprocesses=4", "--dist=loadscope"]


def call(*command: str | Path) -> None:
    subprocess.run([str(part) for part in command], check=True, cwd=ROOT, stdout=sys.stderr)


def package_source() -> list[str | Path]:
    return ["--no-index", "--find-links", WHEELHOUSE] if WHEELHOUSE.is_dir() else []


def pip() -> list[str | Path]:
    if importlib.util.find_spec("pip"):
        return [sys.executable, "-m", "pip"]
    call(sys.executable, "-m", "venv", UV_HOME / "pip")
    return [UV_HOME / "pip" / PROGRAMS / PYTHON.name, "-m", "pip"]


def uv() -> str:
    """The uv already on this machine, or a private copy that changes nothing outside `.uv`."""
    places = [os.environ.get("PATH", ""), str(UV_HOME / "bin"), str(UV_HOME / "Scripts")]
    search = os.pathsep.join(places)
    if not shutil.which("uv", path=search):
        call(*pip(), "install", "--quiet", "--target", UV_HOME, *package_source(), "uv")
    return shutil.which("uv", path=search) or "uv"


def set_up(extras: list[str]) -> None:
    """Install, unless that is done already: once set up, popkit must start with no network."""
    fingerprint = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    stamp = ENVIRONMENT / f"popkit-{fingerprint[:16]}"
    if PYTHON.exists() and stamp.exists() and set(extras) <= set(stamp.read_text().split()):
        return
    print("Setting up popkit. This happens once.", file=sys.stderr, flush=True)
    installer = uv()
    if not PYTHON.exists():
        call(installer, "venv", "--quiet", "--clear", "--python", sys.executable, ENVIRONMENT)
    install = ["pip", "install", "--quiet", "--python", str(PYTHON)]
    if extras:
        # Tests start dozens of kernels, which may not be allowed to cache what they compile.
        install.append("--compile-bytecode")
    project = f".[{','.join(extras)}]" if extras else "."
    call(installer, *install, *package_source(), "--editable", project)
    stamp.write_text(" ".join(extras))


def pack() -> None:
    # hatchling and editables are what installing this folder itself needs.
    call(*pip(), "download", "--quiet", "--dest", WHEELHOUSE, ".", "uv", "hatchling", "editables")
    print(f"{WHEELHOUSE} now serves this operating system, processor and Python version.")


def hand_over(*arguments: str) -> int:
    """Run a module in the environment, so that Ctrl+C reaches it and it alone decides."""
    command = [str(PYTHON), "-m", *arguments]
    if os.name != "nt":
        os.execv(PYTHON, command)
    child = subprocess.Popen(command)
    while True:
        try:
            return child.wait()
        except KeyboardInterrupt:
            continue


def main(arguments: list[str]) -> int:
    if not arguments or arguments[0] in ("-h", "--help"):
        print(__doc__)
        return 0
    command, *rest = arguments
    if command == "pack":
        pack()
        return 0
    set_up(EXTRAS.get(command, []))
    if command not in EXTRAS:
        return hand_over("popkit", *arguments)
    os.chdir(ROOT)
    # The workers already fill the cores.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    if command == "lint":
        checks = [["ruff", "check"], ["ruff", "format", "--check"], ["mypy", "popkit"]]
        return max(subprocess.call([str(PYTHON), "-m", *check]) for check in checks)
    return hand_over(*PYTEST, *(["-m", "system"] if command == "test-system" else []), *rest)


if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036 - this file is what an old Python meets first
        sys.exit(f"popkit needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    try:
        sys.exit(main(sys.argv[1:]))
    except (subprocess.CalledProcessError, OSError) as error:
        sys.exit(
            f"Setting up failed. {error}\nCheck the network and that this folder can be written "
            "to, then try again. docs/teaching.md covers other causes, and setting up offline."
        )
