"""The engine against the same endowment projection in heavylight.

Both start from the same contracts in memory, and give each its reserve-based expected gain, its
booked allocation, and the present values of its gains and credits. The rival is vectorised and
takes reserves from commutation columns. It is timed on all contracts at once, and on cache-sized
blocks sorted by remaining term. Prints those two times and the engine's.
"""

import gc
import sys
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import heavylight
import numpy as np
import polars as pl

from flows.declaration.load import load
from flows.declaration.partitions import PARTITION_SIZE
from flows.declaration.pipeline import scratch_folder
from flows.declaration.runner import Runner
from schemas.vocabulary import BALANCES
from transforms.declaration.job import Job
from transforms.engine.run import run_engine
from transforms.financeability.request import Request
from transforms.formulas.model import YEARS
from transforms.money import whole_cents
from transforms.portfolio.positions import IN_FORCE

EARNED, MORTALITY, ACQUISITION, COLLECTION, ADMIN, UNIT = 0.03, 0.65, 0.036, 0.02, 0.0011, 14.0
LAPSES = np.array([0.06, 0.05, 0.04] + [0.03] * (YEARS - 3))
TOTAL_INTEREST, RISK_RATE, COST_RATE, WAITING = 0.025, 0.25, 0.0003, 2
ALPHA, BETA, GAMMA, UNIT_COST, CHARGE = 0.035, 0.03, 0.0015, 18.0, 0.05
BLOCK = 10_000


class Endowment(heavylight.Model):
    """t = 0 is the policy year that ends in the business year."""

    def BeforeRun(self):  # noqa: N802 (heavylight's name)
        self.v = 1 / (1 + self.i)
        benefits, self.paying0, self.lasting0 = self._values(0 * self.n)
        needed = self.s * (benefits + GAMMA * self.lasting0) + UNIT_COST * self.paying0
        self.gross = needed / ((1 - BETA) * self.paying0 - ALPHA * self.k)
        self.reserve_premium = (1 - BETA) * self.gross - UNIT_COST

    def _values(self, elapsed):
        at, d = self.x + elapsed, self.D[self.x + elapsed]
        lasting = (self.N[at] - self.N[self.x + self.n]) / d
        paying = np.maximum(self.N[at] - self.N[self.x + self.k], 0) / d
        return 1 - (1 - self.v) * lasting, paying, lasting

    def year(self, t):
        return np.clip(self.duration - 1 + t, 0, self.n)

    def reserve(self, t):
        benefits, paying, lasting = self._values(self.year(t))
        return (self.s * (benefits + GAMMA * lasting) - self.reserve_premium * paying) * (
            self.year(t) > 0
        )

    def running(self, t):
        return (self.year(t) < self.n) & (self.duration + t > 0)

    def q(self, t):
        return self.Q[self.x + self.year(t)]

    def lapses(self, t):
        return LAPSES[self.year(t)]

    def staying(self, t):
        return 1 - MORTALITY * self.q(t) - self.lapses(t)

    def surviving(self, t):
        """Who is in force at the balance date has got through part of the year under way."""
        if t > 1:
            return self.staying(t)
        return self.staying(t) / (1 - (1 - self.f) * (1 - self.staying(t)))

    def gain(self, t):
        year, closing = self.year(t), self.reserve(t + 1)
        net = (year < self.k) * ((1 - COLLECTION) * self.gross - UNIT) - ADMIN * self.s
        funds = self.reserve(t) + net - (year == 0) * ACQUISITION * self.k * self.gross
        surrender = np.where(year + 1 == self.n, closing, np.maximum((1 - CHARGE) * closing, 0))
        owed = (
            MORTALITY * self.q(t) * self.s + self.lapses(t) * surrender + self.staying(t) * closing
        )
        return self.running(t) * (funds * (1 + EARNED) - owed)

    def shares(self, t):
        due = self.running(t) & (self.year(t) >= WAITING)
        interest = np.maximum(TOTAL_INTEREST - self.i, 0) * np.maximum(self.reserve(t), 0)
        risk = RISK_RATE * np.maximum(self.v * self.q(t) * (self.s - self.reserve(t + 1)), 0)
        return due * interest, due * risk, due * COST_RATE * self.s

    def weight(self, t):
        if t < 2:
            return t * (1 + EARNED) ** -self.f
        return self.weight(t - 1) * self.surviving(t - 1) / (1 + EARNED)

    def AfterRun(self):  # noqa: N802
        f, years = self.f, range(1, self.proj_len)
        carry = (1 + EARNED) ** -f
        self.results = (
            carry * (f * (1 + EARNED) * self.gain(0) + (1 - f) * self.gain(1)),
            sum(whole_cents(it) for it in self.shares(1)) / 100,
            sum(self.weight(t) * self.gain(t) * (f if t == 1 else 1) for t in years),
            sum(self.weight(t) * self.surviving(t) * sum(self.shares(t)) for t in years),
        )


def in_heavylight(positions: pl.DataFrame, job: Job, size: int) -> np.ndarray:
    """The four results by contract, `size` at a time. Commutation columns lie end to end."""
    interest, q = job.basis.tariffs["interest"].to_numpy(), job.basis.curves.matrix
    q = np.minimum(np.nan_to_num(q), 0.9)  # only beyond the ages used
    alive = np.hstack([np.ones((len(q), 1)), np.cumprod(1 - q[:, :-1], 1)])
    d = alive * (1 + interest[:, None, None]) ** -np.arange(q.shape[1])
    columns = {
        "D": d,
        "N": np.cumsum(d[..., ::-1], -1)[..., ::-1],
        "Q": np.broadcast_to(q, d.shape),
    }
    columns = {name: it.ravel() for name, it in columns.items()}
    inputs = positions.with_row_index().select(
        "index",
        "duration",
        x=(pl.col("tariff_index") * len(q) + pl.col("curve")) * q.shape[1] + pl.col("age"),
        i=pl.lit(pl.Series(interest)).gather("tariff_index"),
        n="term",
        k="premium_term",
        s="sum_insured",
        f="before_anniversary",
    )
    results = np.empty((4, positions.height))
    for block in inputs.sort(pl.col("n") - pl.col("duration")).iter_slices(size):
        arrays = {it.name: it.to_numpy() for it in block}
        years = int((arrays["n"] - arrays["duration"]).max()) + 1
        results[:, arrays["index"]] = Endowment(proj_len=years, **columns, **arrays).results
    return results


def in_surplus(positions: pl.DataFrame, job: Job) -> np.ndarray:
    """The same four results, as a run's threads get them."""

    def part(rows: pl.DataFrame) -> np.ndarray:
        found = run_engine(rows, job.basis, Request(internal_rates=False))
        margins = found.margins.select("pv_gains", "pv_allocations")
        return np.array([found.expected["total"], found.credits["total"], *margins])

    return np.hstack(Runner().map(part, list(positions.iter_slices(PARTITION_SIZE))))


def endowments(folder: Path, count: int) -> tuple[pl.DataFrame, Job]:
    """`count` of an example company's endowments, cut down to what the rival knows."""
    with scratch_folder() as scratch:
        loaded = load(folder, scratch)
        contracts = pl.concat(it.read("contracts") for it in loaded.partitions)
    plain = contracts.filter(
        pl.col("tariff").str.starts_with("END"), pl.col("start_date").dt.ordinal_day() > 1
    ).with_columns(
        pl.when(False).then(pl.col("use", "paid_up_date", *BALANCES)), premium_frequency=1
    )
    second = pl.DataFrame(
        {"accounting_group": ["capital"], "lapse_rates": [list(LAPSES)]}
    ).with_columns(
        hardy=EARNED,
        last_hardy=EARNED,
        earned=EARNED,
        mortality_factor=MORTALITY,
        **{f"{it}_factor": 1.0 for it in ("incidence", "reactivation", "disabled_mortality")},
        accident_factor=1.0,
        fund_rebate=0.0,
        fund_return=0.0,
        lump_sum_rate=0.0,
        acquisition_cost=ACQUISITION,
        collection_cost=COLLECTION,
        admin_cost=ADMIN,
        unit_cost=UNIT,
    )
    declaration = loaded.company.tables["declaration"].with_columns(
        total_interest=TOTAL_INTEREST,
        risk_rate=RISK_RATE,
        cost_rate=COST_RATE,
        waiting_years=WAITING,
        use=pl.lit("cash"),
        terminal_rate=0.0,
        pot_rate=0.0,
    )
    tariffs = loaded.company.tariffs.filter(pl.col("tariff").str.starts_with("END"))
    basis = replace(
        loaded.company.basis, tariffs=tariffs, second_order=second, declaration=declaration
    )
    no_floor = replace(basis, regime=None)  # on surrender values
    job = Job(loaded.company.settings.year, "exact", no_floor)
    in_force = job.positions(plain, None).filter(IN_FORCE)
    return in_force.sample(count, with_replacement=True, shuffle=True, seed=1).rechunk(), job


def compare(folder: Path, count: int) -> list[float]:
    """The best of three times for each, after checking that they agree."""
    positions, job = endowments(folder, count)
    engines = [partial(in_heavylight, size=count), partial(in_heavylight, size=BLOCK), in_surplus]
    theirs, ours = engines[1](positions, job), in_surplus(positions, job)
    np.testing.assert_allclose(ours[[0, 2, 3]], theirs[[0, 2, 3]], rtol=0, atol=1e-6)
    # A share within float noise of half a cent may round either way in the rival.
    assert np.abs(ours[1] - theirs[1]).max() < 0.011
    assert np.mean(np.abs(ours[1] - theirs[1]) > 0.001) < 1e-4

    def seconds(engine) -> float:
        gc.collect()  # a heavylight model holds its arrays in a reference cycle
        start = time.perf_counter()
        engine(positions, job)
        return time.perf_counter() - start

    return list(np.min([[seconds(it) for it in engines] for _ in range(3)], 0))


if __name__ == "__main__":
    print(*compare(Path(sys.argv[1]), int(sys.argv[2])))
