"""What candidate rates would cost. Each class is projected once for each of its rates tried."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import polars as pl

from flows.declaration.compute import Computed, Portfolio
from flows.declaration.partitions import PARTITION_SIZE, Partition
from flows.declaration.runner import Runner
from flows.declaration.stages import positions_of
from schemas.problems import Problems
from transforms.allocation.systems import with_pot_rates
from transforms.declaration.company import Company
from transforms.declaration.job import Job, with_pot_shares
from transforms.declaration.partition import allocation_rows, allocation_totals, statutory_parts
from transforms.declaration.pots import share_pots
from transforms.declaration.rates import Judgement, judge_rates
from transforms.declaration.summary import Summary, merge
from transforms.engine.run import run_engine
from transforms.financeability.stresses import StressPlan
from transforms.portfolio.positions import IN_FORCE
from transforms.proposal.dials import Dial, classes_met


class Trials:
    """Judges rates as a run would, but works out only what they change."""

    def __init__(
        self,
        company: Company,
        portfolio: Portfolio,
        computed: Computed,
        dials: Mapping[str, Dial],
        plan: StressPlan,
        scratch: Path,
        runner: Runner,
    ) -> None:
        self.company, self.computed, self.dials = company, computed, dials
        self.plan, self.runner, self.file = plan, runner, portfolio.labels["declaration"]
        self.parts = _by_class(portfolio, computed.job, scratch)
        self.classes = classes_met(company.tariffs, computed.summary.totals["margins"])
        values = [it.read_if_there("index_values") for it in portfolio.partitions]
        self.index_values = [it for it in values if it is not None]
        self.summaries: dict[tuple[Any, ...], Summary] = {}

    def declaration(self, rates: Mapping[str, float]) -> pl.DataFrame:
        """The company's declaration with each dial at its rate."""
        declared = self.company.tables["declaration"]
        rows = {row["profit_class"]: row for row in declared.to_dicts()}
        for dial, rate in rates.items():
            for name, column in self.dials[dial].rates:
                rows[name][column] = rate
        return pl.DataFrame(list(rows.values()), declared.schema)

    def judge(self, rates: Mapping[str, float]) -> Judgement:
        """The run's checks and warnings that depend on the rates."""
        declared = self.declaration(rates)
        rows = dict(zip(declared["profit_class"], declared.rows(), strict=True))
        keys = {name: tuple(rows[it] for it in self.classes[name]) for name in self.parts}
        untried = [name for name in self.parts if keys[name] not in self.summaries]
        work = [(name, it) for name in untried for it in self._work(name, declared)]
        results = self.runner.map(lambda it: _allocate(*it[1]), work)
        for name in untried:
            self.summaries[keys[name]] = merge(
                [it for (own, _), it in zip(work, results, strict=True) if own == name]
            )
        summary = merge([self.summaries[keys[name]] for name in self.parts])
        basis, year = self.computed.job.basis, self.computed.year
        return judge_rates(self.company, basis, year, self.plan, summary)

    def _work(
        self, name: str, declared: pl.DataFrame
    ) -> list[tuple[Partition, Job, pl.DataFrame | None]]:
        job, pots, shares = self.computed.job, self.computed.tables["pots"], None
        assert isinstance(pots, pl.DataFrame)
        met = pl.col("profit_class").is_in(self.classes[name])
        if pots.filter(met).height:
            members = pl.concat(self.index_values).filter(met)
            own, shares = share_pots(members, declared.filter(met), self.file, Problems())
            pots = pl.concat([pots.filter(~met), own])
        basis = replace(job.basis, declaration=with_pot_rates(declared, pots))
        request = self.plan.request(gains=False, internal_rates=False)
        return [(it, replace(job, basis=basis, request=request), shares) for it in self.parts[name]]


def _allocate(part: Partition, job: Job, pot_shares: pl.DataFrame | None) -> Summary:
    positions = with_pot_shares(part.read("positions"), pot_shares)
    outcome = run_engine(positions, job.basis, job.request)
    allocations = allocation_rows(positions, outcome, job.year)
    summary = Summary({"allocations": allocation_totals(allocations)}, outcome.projected)
    if job.statutory is None:
        return summary
    return merge([summary, *(it for _, it in statutory_parts(positions, allocations, job))])


def _in_force(source: Partition, job: Job) -> pl.DataFrame:
    """With the `closing_reserve`, which the statutory reserves need and no rate changes."""
    positions = positions_of(source, job)
    if job.statutory is not None:
        reserves = source.read("valuations", ["closing_reserve"])
        positions = positions.hstack(reserves.cast(pl.Float64))
    return positions.filter(IN_FORCE)


def _by_class(portfolio: Portfolio, job: Job, scratch: Path) -> dict[str, list[Partition]]:
    """The contracts in force, in new partitions of one profit class each."""
    parts: dict[str, list[Partition]] = defaultdict(list)
    held: dict[str, list[pl.DataFrame]] = defaultdict(list)
    for source in portfolio.partitions:
        for rows in _in_force(source, job).partition_by("profit_class"):
            held[rows["profit_class"][0]].append(rows)
        for name in list(held):
            if (
                source is portfolio.partitions[-1]
                or 2 * sum(map(len, held[name])) >= PARTITION_SIZE
            ):
                parts[name].append(Partition(scratch / f"class-{sum(map(len, parts.values()))}"))
                # A partition has columns only for the lives and tables that occur in it.
                parts[name][-1].write("positions", pl.concat(held.pop(name), how="diagonal"))
    return parts
