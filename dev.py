"""Set up a checkout in `.venv`, and then:

    python dev.py demo    run the example declaration into demo/
    python dev.py test    run the tests, with --all the slow ones too; other arguments go to pytest
    python dev.py lint    run ruff, mypy and the check of the imports' direction

`install` only prepares those last two. It needs nothing but Python 3.11 or newer.
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PINNED_UP_TO = (3, 14)
"""Later Pythons may lack builds of the pinned versions, and take the newest instead."""


def call(program: str, *arguments: str) -> None:
    if status := subprocess.call([PROGRAMS / program, *arguments], cwd=ROOT):
        sys.exit(status)


def install(extras: str) -> None:
    """Install once, and again whenever the requirements change."""
    wanted = b"".join((ROOT / it).read_bytes() for it in ("pyproject.toml", "constraints.txt"))
    stamp = ENVIRONMENT / f"installed-{hashlib.sha256(wanted + extras.encode()).hexdigest()[:12]}"
    if not stamp.exists():
        print("Installing into .venv; this takes a minute or two.", flush=True)
        if not any(PROGRAMS.glob("pip*")):
            venv.create(ENVIRONMENT, with_pip=True)
        pins = ["-c", "constraints.txt"] if sys.version_info[:2] <= PINNED_UP_TO else []
        call("python", "-m", "pip", "install", "-q", "--no-compile", *pins, "-e", f".{extras}")
        stamp.touch()


def main(task: str = "", *arguments: str) -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("surplus needs Python 3.11 or newer.")
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # only what is imported gets compiled, once
    if task == "demo":
        install("")
        (ROOT / "demo").mkdir(exist_ok=True)
        call("surplus", "run", "data/example", "--db", "demo/surplus.duckdb")
    elif task == "test":
        install("[dev]")
        by_file = ("--dist", "loadgroup", "--no-loadscope-reorder")  # the slow files come first
        chosen = [it for it in arguments if it != "--all"]
        chosen = chosen if "--all" in arguments else ["-m", "not slow", *chosen]
        call("python", "-m", "pytest", "-q", "-n", "auto", *by_file, *chosen)
    elif task == "install":
        install("[dev]")
    elif task == "lint":
        install("[dev]")
        call("ruff", "check")
        call("ruff", "format", "--check")
        call("mypy")
        call("lint-imports")
    else:
        sys.exit(__doc__)


if __name__ == "__main__":
    main(*sys.argv[1:])
