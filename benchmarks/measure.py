"""Timing a whole process, and the companies to time it on."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

WORK = Path(
    os.environ.get("SURPLUS_BENCHMARKS", Path(tempfile.gettempdir()) / "surplus-benchmarks")
)
"""Generated companies are kept here between benchmarks."""


class Usage(NamedTuple):
    """Wall time, and the peak of resident memory."""

    seconds: float
    gigabytes: float


def surplus(*arguments: object, source: Path | None = None) -> Usage:
    """Run the command in a new process, perhaps from another `source` tree, to status 0 or 3."""
    start = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "surplus", *map(str, arguments)],
        cwd=source,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in (0, 3):
        raise SystemExit(f"surplus {' '.join(map(str, arguments))} ended with {process.returncode}")
    return Usage(time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e9)


def run(folder: Path, *options: object, source: Path | None = None) -> Usage:
    """`surplus run` into a new ledger."""
    ledger_of(folder).unlink(missing_ok=True)
    return surplus("run", folder, "--db", ledger_of(folder), *options, source=source)


def ledger_of(folder: Path) -> Path:
    """Where `run` puts a company's ledger."""
    return WORK / f"{folder.name}.duckdb"


def company(contracts: int) -> Path:
    """The example company of that size with its plain lines only: one life, and one row each."""
    return _written(WORK / f"example-{contracts}", contracts, 0)


def wide_company(contracts: int) -> Path:
    """The same with only its further policies: slices, riders, two lives, changes and funds."""
    return _written(WORK / f"wide-{contracts}", contracts, contracts)


def supplied_company(contracts: int) -> Path:
    """Contracts with twenty rows of supplied values each, in the order of their policy years."""
    folder = WORK / f"supplied-{contracts}"
    if not folder.exists():
        script = Path(__file__).with_name("supplied.py")
        subprocess.run([sys.executable, script, company(500), folder, str(contracts)], check=True)
    return folder


def _written(folder: Path, contracts: int, further: int) -> Path:
    """In a process of its own, since a later child would inherit this one's peak of memory."""
    code = (
        "import pathlib, sys; from flows.example import write_example; "
        f"write_example(pathlib.Path(sys.argv[1]), {contracts}, range(1, {further + 1}))"
    )
    if not folder.exists():
        subprocess.run([sys.executable, "-c", code, folder], check=True)
    return folder
