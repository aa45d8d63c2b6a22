"""What candidate rates would cost. Each class is projected once for each rate that is tried."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import polars as pl

from flows.declaration.compute import Computed, Portfolio
from flows.declaration.partitions import PARTITION_SIZE, Partition
from flows.declaration.runner import Runner
from flows.declaration.stages import positions_of
from schemas.problems import Problems
from transforms.allocation.pots import share_pots
from transforms.allocation.systems import with_pot_rates
from transforms.checks import Check
from transforms.declaration.company import Company
from transforms.declaration.job import Job, with_pot_shares
from transforms.declaration.partition import allocation_rows, allocation_totals
from transforms.declaration.rates import judge_rates
from transforms.declaration.summary import Summary, merge
from transforms.engine.run import Request, run_engine
from transforms.financeability.stresses import StressPlan
from transforms.portfolio.positions import IN_FORCE
from transforms.proposal.ladder import Ladder


class Trials:
    """Judges rates as a run would, but works out only what they change."""

    def __init__(
        self,
        company: Company,
        portfolio: Portfolio,
        computed: Computed,
        ladders: Mapping[str, Ladder],
        plan: StressPlan,
        scratch: Path,
        runner: Runner,
    ) -> None:
        self.company, self.computed, self.ladders = company, computed, ladders
        self.plan, self.runner, self.file = plan, runner, portfolio.labels["declaration"]
        self.parts = _by_class(portfolio, computed.job, scratch)
        values = [it.read_if_there("index_values") for it in portfolio.partitions]
        self.index_values = [it for it in values if it is not None]
        self.summaries: dict[tuple[str, float], Summary] = {}

    def declaration(self, rates: Mapping[str, float]) -> pl.DataFrame:
        """The company's declaration with these rates in place."""
        declared = self.company.tables["declaration"]
        rows = declared.to_dicts()
        for row in rows:
            if (name := row["profit_class"]) in rates:
                row[self.ladders[name].column] = rates[name]
        return pl.DataFrame(rows, declared.schema)

    def checks(self, rates: Mapping[str, float]) -> list[Check]:
        """The run's checks that depend on the rates."""
        untried = [it for it in rates.items() if it not in self.summaries]
        work = [(key, it) for key in untried for it in self._work(*key)]
        results = self.runner.map(lambda it: _allocate(*it[1]), work)
        for key in untried:
            self.summaries[key] = merge(
                [it for (own, _), it in zip(work, results, strict=True) if own == key]
            )
        summary = merge([self.summaries[it] for it in rates.items()])
        basis, year = self.computed.job.basis, self.computed.year
        return judge_rates(self.company, basis, year, self.plan, summary).checks

    def _work(self, name: str, rate: float) -> list[tuple[Partition, Job, pl.DataFrame | None]]:
        job, declared, shares = self.computed.job, self.declaration({name: rate}), None
        pots = self.computed.tables["pots"]
        assert isinstance(pots, pl.DataFrame)
        if self.ladders[name].column == "pot":
            members = pl.concat(self.index_values).filter(profit_class=name)
            own, shares = share_pots(
                members, declared.filter(profit_class=name), self.file, Problems()
            )
            pots = pl.concat([pots.filter(pl.col("profit_class") != name), own])
        basis = replace(job.basis, declaration=with_pot_rates(declared, pots))
        request = Request(gains=False, internal_rates=False, stresses=self.plan.stresses)
        return [(it, replace(job, basis=basis, request=request), shares) for it in self.parts[name]]


def _allocate(part: Partition, job: Job, pot_shares: pl.DataFrame | None) -> Summary:
    positions = with_pot_shares(part.read("positions"), pot_shares)
    outcome = run_engine(positions, job.basis, job.request)
    totals = allocation_totals(allocation_rows(positions, outcome, job.year))
    return Summary({"allocations": totals}, outcome.flows, outcome.probed)


def _by_class(portfolio: Portfolio, job: Job, scratch: Path) -> dict[str, list[Partition]]:
    """The contracts in force, in new partitions of one profit class each."""
    parts: dict[str, list[Partition]] = defaultdict(list)
    held: dict[str, list[pl.DataFrame]] = defaultdict(list)
    for source in portfolio.partitions:
        for rows in positions_of(source, job).filter(IN_FORCE).partition_by("profit_class"):
            held[rows["profit_class"][0]].append(rows)
        for name in list(held):
            if (
                source is portfolio.partitions[-1]
                or 2 * sum(map(len, held[name])) >= PARTITION_SIZE
            ):
                parts[name].append(Partition(scratch / f"class-{sum(map(len, parts.values()))}"))
                parts[name][-1].write("positions", pl.concat(held.pop(name)))
    return parts
