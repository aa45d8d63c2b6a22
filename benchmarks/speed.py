"""Measures the figures in docs/performance.md. Run it on an otherwise idle Linux machine:

    python benchmarks/speed.py [start] [million] [books] [rival] [tools] [supplied] [ten] [worst]

Without names it runs all. A shared machine's speed drifts, so what is compared takes turns, and
the table shows medians. It needs the git history, for release 1.0.0.
"""

import shutil
import statistics
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
import polars as pl
from measure import WORK, Usage, company, ledger_of, run, supplied_company, surplus, wide_company

HERE = Path(__file__).parent
MILLION = 1_000_000


def in_turns(*measures: Callable[[], float], rounds: int = 3) -> list[float]:
    times = [[measure() for measure in measures] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*times, strict=True)]


def script(name: str | Path, *arguments: object) -> list[float]:
    """The numbers that a script prints. Its own process keeps its memory out of later measures."""
    printed = subprocess.check_output([sys.executable, HERE / name, *map(str, arguments)])
    return [float(it) for it in printed.split()]


def show(measure: str, figure: str) -> None:
    print(f"| {measure} | {figure} |", flush=True)


def release_1() -> Path:
    """The source of release 1.0.0."""
    source, archive = WORK / "release-1", WORK / "release-1.zip"
    if not source.exists():
        subprocess.run(["git", "archive", "-o", archive, "ad448e7"], cwd=HERE.parent, check=True)
        shutil.unpack_archive(archive, source)
        subprocess.run([sys.executable, "-m", "compileall", "-q", source], check=True)
    return source


def its_example() -> Path:
    """Its `surplus example --contracts 1000000`."""
    if not (folder := WORK / "release-1-example").exists():
        surplus("example", folder, "--contracts", MILLION, source=release_1())
    return folder


def floor() -> float:
    """Its `floor.py`, on the ledger that it writes for that example."""
    if not (db := WORK / "floor.duckdb").exists():
        surplus("run", its_example(), "--db", db, source=release_1())
    return script(release_1() / "benchmarks" / "floor.py", its_example(), db)[0]


def start() -> None:
    old, today = release_1() / "data" / "example", HERE.parent / "data" / "example"
    helped, before, now, wider = in_turns(
        lambda: surplus("--help").seconds,
        lambda: run(old, source=release_1()).seconds,
        lambda: run(old).seconds,
        lambda: run(today).seconds,
        rounds=9,
    )
    show("`surplus --help`", f"{helped:.2f} s")
    show("1.0.0's `data/example`", f"{now:.2f} s against {before:.2f} s: {now / before:.2f}×")
    show("Today's `data/example`", f"{wider:.1f} s")


def million() -> None:
    folder = its_example()
    memory, change = run(folder).gigabytes, "endowment.total_interest=0.0275"
    least, before, now, tried = in_turns(
        floor,
        lambda: run(folder, source=release_1()).seconds,
        lambda: run(folder).seconds,
        lambda: surplus("try", "--db", ledger_of(folder), "--set", change).seconds,
        rounds=9,
    )
    size = ledger_of(folder).stat().st_size / 1e6
    show("The floor; release 1.0.0", f"{least:.1f} s; {before:.1f} s: {before / least:.2f}×")
    show("`run`", f"{now:.1f} s: {now / least:.2f}× the floor, {now / before:.2f}× 1.0.0")
    show("Its memory; its ledger", f"{memory:.2f} GB; {size:.0f} MB")
    show("`try`", f"{tried:.1f} s: {tried / least:.2f}× the floor")


def books() -> None:
    """A million rows of the new products, and the second year of a million contracts."""
    wide, years, approved = wide_company(MILLION), WORK / "years", WORK / "approved.duckdb"
    if not approved.exists():
        surplus("example", years, "--contracts", MILLION, "--years", 2)
        surplus("run", years / "2025", "--db", approved)
        surplus("approve", "--db", approved, "--despite-failures")

    def chained() -> Usage:
        return surplus("run", years / "2026", "--db", shutil.copy(approved, ledger_of(years)))

    def trying(folder: Path, change: str) -> Callable[[], float]:
        return lambda: surplus("try", "--db", ledger_of(folder), "--set", change).seconds

    memory = run(wide).gigabytes, chained().gigabytes
    least, before, *times = in_turns(
        floor,
        lambda: run(its_example(), source=release_1()).seconds,
        lambda: run(wide).seconds,
        trying(wide, "endowment.total_interest=0.0275"),
        lambda: chained().seconds,
        trying(years, "endowment.total_interest=0.0275"),
    )
    for k, name in enumerate(("The new products", "A chained year")):
        now, tried = times[2 * k : 2 * k + 2]
        ratios = f"{now / least:.2f}× the floor, {now / before:.2f}× 1.0.0"
        show(name, f"{now:.1f} s: {ratios}; {memory[k]:.2f} GB")
        show("Its `try`", f"{tried:.1f} s: {tried / least:.2f}× the floor")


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
    plain, unshared = in_turns(lambda: run(company(MILLION)).seconds, lambda: run(folder).seconds)
    show("1,000,000 contracts of unshared shapes", f"{unshared:.1f} s: {unshared / plain:.2f}×")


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
    surplus("statements", "--db", db, "--out", WORK / "statements.parquet")  # compiles its loop
    for suffix in ("parquet", "csv"):
        usage = surplus("statements", "--db", db, "--out", WORK / f"statements.{suffix}")
        figures = f"{usage.seconds:.1f} s: {usage.seconds / ran:.1f}× a run"
        show(f"`statements` as {suffix}", f"{figures}; {usage.gigabytes:.2f} GB")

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
        it.__name__: it for it in (start, million, books, rival, tools, supplied, ten, worst)
    }
    WORK.mkdir(exist_ok=True)
    for chosen in sys.argv[1:] or benchmarks:
        benchmarks[chosen]()
