"""What other rates would cost. Each class is projected once for each of its rates tried."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import polars as pl

from flows.declaration.compute import share_index_pots
from flows.declaration.partitions import Partition
from flows.declaration.runner import Runner
from flows.declaration.stages import try_contracts, weigh_index_contracts
from schemas.results.groups import Pots
from schemas.table import from_rows
from transforms.allocation.systems import with_pot_rates
from transforms.declaration.company import Company
from transforms.declaration.job import Job
from transforms.declaration.rates import Judgement, judge_rates
from transforms.declaration.summary import Summary, merge
from transforms.declaration.year import ClosedYear
from transforms.financeability.stresses import StressPlan

Rates = tuple[Any, ...]
"""A row of a declaration, without what has no effect on a run."""


@dataclass
class Trials:
    """Judges rates as a run would, but works out only what they change.

    `classes` are from `classes_met`. `contracts` gives partitions that hold those of some classes.
    """

    company: Company
    job: Job
    year: ClosedYear
    plan: StressPlan
    classes: Mapping[str, list[str]]
    contracts: Callable[[list[str]], list[Partition]]
    runner: Runner
    refused: list[pl.DataFrame] = field(default_factory=list)  # what a run would refuse
    _sums: dict[tuple[Rates, ...], Summary] = field(default_factory=dict)
    _pots: dict[Rates, pl.DataFrame] = field(default_factory=dict)

    def remember(self, declared: pl.DataFrame, summary: Summary, pots: pl.DataFrame) -> None:
        """Keep what these rates gave, for each class that the `summary` or the `pots` have."""
        rates = _by_class(declared)
        for name in set(summary.totals["margins"]["profit_class"]):
            self._sums[self._key(name, rates)] = summary.of_class(name)
        self._pots |= {rates[it]: pots.filter(profit_class=it) for it in pots["profit_class"]}

    def judge(self, declared: pl.DataFrame, file: str) -> tuple[Judgement, Summary]:
        """The run's checks and warnings that depend on the rates, and the sums behind them."""
        rates = _by_class(declared)
        untried = [it for it in self.classes if self._key(it, rates) not in self._sums]
        indexed = declared.filter(system="index")["profit_class"]
        unshared = [it for it in indexed if it in untried or rates[it] not in self._pots]
        parts = self.contracts([*untried, *unshared]) if untried or unshared else []
        pots = [self._pots[rates[it]] for it in indexed if it not in unshared]
        if unshared:
            own = declared.filter(pl.col("profit_class").is_in(unshared))
            self.runner.map(
                weigh_index_contracts, parts, self.job.on(declaration=declared), unshared
            )
            pots.append(share_index_pots(parts, own, file))
        shared = pl.concat([from_rows(Pots), *pots])
        if untried:
            job = self.job.on(declaration=with_pot_rates(declared, shared))
            request = self.plan.request(gains=job.statutory is not None, internal_rates=False)
            found = merge(
                self.runner.map(try_contracts, parts, replace(job, request=request), untried)
            )
            self.remember(declared, found, shared)
            self.refused.append(found.totals["refused"])
        summary = merge([self._sums[self._key(it, rates)] for it in self.classes])
        company = replace(self.company, tables=self.company.tables | {"declaration": declared})
        return judge_rates(company, self.job.basis, self.year, self.plan, summary), summary

    def _key(self, name: str, rates: Mapping[str, Rates]) -> tuple[Rates, ...]:
        return rates[name], *(rates[it] for it in self.classes[name])


def _by_class(declared: pl.DataFrame) -> dict[str, Rates]:
    rows = declared.drop("source_row", "rate_group").rows()
    return dict(zip(declared["profit_class"], rows, strict=True))
