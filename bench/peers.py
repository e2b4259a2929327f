"""Installs the peers from PyPI, in environments of their own."""

import shutil
import subprocess
import sys
from pathlib import Path

HOME = Path(sys.prefix) / "peers"


def _environment(name: str, python: str, *packages: str) -> Path:
    folder = HOME / name
    if not (folder / "ready").exists():
        print(f"Installing {', '.join(packages)}", file=sys.stderr)
        subprocess.run([python, "-m", "venv", "--clear", folder], check=True)
        subprocess.run([folder / "bin" / "pip", "install", "--quiet", *packages], check=True)
        (folder / "ready").touch()
    return folder / "bin" / "python"


def books_python() -> Path:
    """The in-memory peers run on the same Python as Crossbook."""
    return _environment("books", sys.executable, "liquibook==2.0.1", "lightmatchingengine==2019.1.4")


def quickfix_python() -> Path:
    """QuickFIX's makers publish only its source, which is slow to compile. quickfix-py is a build of it."""
    package = "quickfix==1.16.0" if sys.version_info[:2] == (3, 13) else "quickfix-py==0.0.3"
    return _environment("quickfix", sys.executable, package)


def gateway_python(chosen: str | None) -> Path | None:
    """`matching-engine` needs Python 3.12. It gets uvloop, as order-intake has."""
    pyenv = sorted((Path.home() / ".pyenv" / "versions").glob("3.1[2-9]*/bin/python"))
    candidates = [chosen] if chosen else [sys.executable, *map(shutil.which, ("python3.12", "python3.13")), *pyenv]
    for python in map(str, filter(None, candidates)):
        recent = subprocess.run([python, "-c", "import sys; sys.exit(sys.version_info < (3, 12))"], capture_output=True)
        if recent.returncode == 0:
            return _environment("gateway", python, "matching-engine[gateway]==0.1.1", "uvloop")
    return None
