"""Measures the figures in docs/performance.md. Run it on an otherwise idle Linux machine:

    python benchmarks/speed.py [start] [million] [release] [rival] [worst] [tools] [supplied] [ten]

Without names it runs all. A shared machine's speed drifts, so what is compared takes turns, and
the table shows medians.
"""

import shutil
import statistics
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
import polars as pl
from measure import WORK, company, ledger_of, run, supplied_company, surplus, wide_company

HERE = Path(__file__).parent
MILLION = 1_000_000


def in_turns(*measures: Callable[[], float], rounds: int = 3) -> list[float]:
    times = [[measure() for measure in measures] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*times, strict=True)]


def script(name: str, *arguments: object) -> list[float]:
    """The numbers that a script prints. Its own process keeps its memory out of later measures."""
    printed = subprocess.check_output([sys.executable, HERE / name, *map(str, arguments)])
    return [float(it) for it in printed.split()]


def show(measure: str, figure: str) -> None:
    print(f"| {measure} | {figure} |", flush=True)


def start() -> None:
    small = HERE.parent / "data" / "example"
    times = in_turns(lambda: surplus("--help").seconds, lambda: run(small).seconds, rounds=5)
    show("`surplus --help`; the small example's run", "{:.2f} s; {:.1f} s".format(*times))


def against_floor(name: str, folder: Path) -> None:
    memory = run(folder).gigabytes
    ours, floor = in_turns(
        lambda: run(folder).seconds, lambda: script("floor.py", folder, ledger_of(folder))[0]
    )
    show(name, f"{ours:.1f} s, floor {floor:.1f} s: {ours / floor:.1f}×; {memory:.2f} GB")


def million() -> None:
    against_floor("1,000,000 contracts", company(MILLION))


def release() -> None:
    """Against release 1.0.0 from the git history, on that release's own example."""
    source, folder = WORK / "release-1", WORK / "release-1-example"
    if not source.exists():
        archive = WORK / "release-1.zip"
        subprocess.run(["git", "archive", "-o", archive, "ad448e7"], cwd=HERE.parent, check=True)
        shutil.unpack_archive(archive, source)
        surplus("example", folder, "--contracts", MILLION, source=source)
    wide = wide_company(MILLION)
    memory = run(wide).gigabytes
    before, now, further = in_turns(
        lambda: run(folder, source=source).seconds,
        lambda: run(folder).seconds,
        lambda: run(wide).seconds,
    )
    show("1,000,000 of its contracts", f"{now:.1f} s against {before:.1f} s: {now / before:.2f}×")
    show("1,000,000 of the new kinds", f"{further:.1f} s: {further / before:.1f}×; {memory:.2f} GB")


def worst() -> None:
    """Each tariff a hundred times, and any premium term: hardly two contracts share a shape."""
    folder = WORK / "unshared"
    if not folder.exists():
        shutil.copytree(company(MILLION), folder)
        random = np.random.default_rng(1)
        tariffs = pl.read_csv(folder / "tariffs.csv", infer_schema=False)
        copies = (tariffs.with_columns(pl.col("tariff") + f"/{k}") for k in range(100))
        pl.concat(copies).write_csv(folder / "tariffs.csv")
        years = pl.col("premium_term").cast(int)
        shortened = (years * pl.Series(random.uniform(0.6, 1, MILLION))).ceil().cast(int)
        pl.read_csv(folder / "contracts.csv", infer_schema=False).with_columns(
            pl.col("tariff") + "/" + pl.Series(random.integers(0, 100, MILLION)).cast(str),
            premium_term=pl.when(pl.col("yearly_increase").is_null())
            .then(shortened)
            .otherwise(years),
        ).write_csv(folder / "contracts.csv")
    against_floor("1,000,000 contracts of unshared shapes", folder)


def rival() -> None:
    plain, tuned, ours = script("rival.py", company(MILLION), MILLION)
    show("The engine on 1,000,000 endowments", f"{ours:.2f} s")
    show("heavylight, all contracts at once", f"{plain:.1f} s: {plain / ours:.1f}×")
    show("heavylight, in sorted blocks", f"{tuned:.1f} s: {tuned / ours:.1f}×")


def tools() -> None:
    folder = company(MILLION)
    db = ledger_of(folder)
    ran, proposed = in_turns(
        lambda: run(folder).seconds, lambda: surplus("propose", folder).seconds
    )
    show("`propose`, 1,000,000 contracts", f"{proposed:.1f} s: {proposed / ran:.1f}× a run")
    (explained,) = in_turns(lambda: surplus("explain", "--db", db, "00654321").seconds)
    show("`explain` on that ledger", f"{explained:.1f} s")
    show("`verify` on that ledger", f"{surplus('verify', '--db', db).seconds:.1f} s")

    folder = WORK / "scenarios"
    shutil.copytree(company(100_000), folder, dirs_exist_ok=True)
    walks = 0.029 + np.random.default_rng(1).normal(0, 0.003, (1000, 20)).cumsum(1)
    rows = [(path, 2026 + year, rate) for (path, year), rate in np.ndenumerate(walks)]
    pl.DataFrame(rows, ["path", "year", "interest"], orient="row").write_csv(
        folder / "scenarios.csv"
    )
    show("A run with 1,000 interest paths, 100,000 contracts", f"{run(folder).seconds:.1f} s")


def supplied() -> None:
    usage = run(supplied_company(MILLION))
    show("1,000,000 supplied contracts", f"{usage.seconds:.0f} s; {usage.gigabytes:.2f} GB")


def ten() -> None:
    one, large = company(MILLION), company(10 * MILLION)
    before, usage, after = run(one), run(large), run(one)
    ratio = 2 * usage.seconds / (before.seconds + after.seconds)
    size = ledger_of(large).stat().st_size / 1e9
    figures = f"{usage.seconds:.0f} s: {ratio:.1f}× one million; {usage.gigabytes:.2f} GB"
    show("10,000,000 contracts", f"{figures}; ledger {size:.1f} GB")


if __name__ == "__main__":
    benchmarks = {
        it.__name__: it for it in (start, million, release, rival, worst, tools, supplied, ten)
    }
    WORK.mkdir(exist_ok=True)
    for chosen in sys.argv[1:] or benchmarks:
        benchmarks[chosen]()
