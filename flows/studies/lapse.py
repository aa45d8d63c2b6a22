"""Studies of a company's contracts from their inception."""

import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from flows.charts.lines import line_chart
from flows.charts.picture import check_chart_path
from flows.declaration.compute import Portfolio, prepare, refuse_unpriced
from flows.declaration.load import FOR_STUDIES, load
from flows.declaration.partitions import Partition
from flows.declaration.pipeline import scratch_folder
from flows.declaration.runner import Runner
from flows.declaration.stages import contracts_of
from schemas.errors import InputError
from schemas.notices import messages
from schemas.problems import Problems
from transforms.declaration.company import Company
from transforms.declaration.partition import with_verdict
from transforms.engine.basis import Basis
from transforms.engine.run import run_engine
from transforms.financeability.request import Request
from transforms.hardy import hardy_rates
from transforms.portfolio.positions import at_inception
from transforms.portfolio.supplied import FIRST, LAST
from transforms.studies.lapse import lapse_study


def study_lapse(
    folder: str | Path,
    *,
    factors: Sequence[float] = (0, 0.5, 1, 1.5, 2),
    waiting_years: int = 2,
    chart: str | Path | None = None,
) -> pl.DataFrame:
    """Each contract's `pv_gains` from inception, and the level `bonus` or `dividend` they finance.

    There is a row for each factor on the lapse rates. No accounts or declaration are needed.
    """
    if not factors or not all(0 <= it < math.inf for it in factors):
        raise InputError("Lapse factors must be numbers of 0 or more, as in 0,0.5,1.")
    if waiting_years < 0:
        raise InputError("The waiting time must not be negative.")
    if chart is not None:
        check_chart_path(chart)
    with _prepared(Path(folder), FOR_STUDIES) as (portfolio, basis):
        rows = pl.concat(
            lapse_study(_from_inception(it, basis), basis, factors, waiting_years)
            for it in portfolio.partitions
        )
    refuse_unpriced(rows.filter(~pl.col("priced")), portfolio.labels["contracts"])
    if chart is not None:
        line_chart(
            chart,
            rows,
            x="lapse_factor",
            y="pv_gains",
            series="contract_id",
            title="What lapses do to the gains of each contract",
            x_label="Factor on the lapse rates",
            y_label="Present value of gains",
        )
    return rows.select(
        "contract_id", "lapse_factor", "gross_premium", "pv_gains", "bonus", "dividend"
    )


def study_inception(folder: str | Path, *, tariff: str | None = None) -> pl.DataFrame:
    """Financeability from inception at the declared rates: of all contracts, or one tariff's."""
    with _prepared(Path(folder), FOR_STUDIES | {"declaration": True}) as (portfolio, basis):
        if tariff is not None and tariff not in basis.tariffs["tariff"]:
            raise InputError(f"No contract has the tariff {tariff!r}. Check its name.")
        frames = []
        for part in portfolio.partitions:
            contracts = _from_inception(part, basis)
            chosen = contracts if tariff is None else contracts.filter(tariff=tariff)
            outcome = run_engine(at_inception(basis.cover(chosen)), basis, Request(gains=False))
            refuse_unpriced(
                chosen.filter(outcome.tariff_premiums.is_null()), portfolio.labels["contracts"]
            )
            margins = outcome.margins.drop("pv_in_accounts")
            frames.append(with_verdict(chosen.select("contract_id", "tariff").hstack(margins)))
    return pl.concat(frames)


def _from_inception(part: Partition, basis: Basis) -> pl.DataFrame:
    """A partition's contracts, but for those whose supplied values lack some of their years."""
    contracts = contracts_of(part)
    if "supplied_values" not in contracts.columns:
        return contracts
    whole = (FIRST == 0) & (pl.col("years") - pl.col("lifelong") <= LAST)
    kept = basis.cover(contracts).select(whole.fill_null(True)).to_series()
    if not kept.all():
        left_out = f"{(~kept).sum():,} contracts are left out"
        warnings.warn(
            f"{left_out}: their supplied values do not cover the whole term.", stacklevel=3
        )
    return contracts.filter(kept)


@contextmanager
def _prepared(folder: Path, wanted: Mapping[str, bool]) -> Iterator[tuple[Portfolio, Basis]]:
    with scratch_folder() as scratch:
        loaded = load(folder, scratch, wanted)
        portfolio = Portfolio(loaded.partitions, None, loaded.labels)
        rates = _earned(loaded.company, loaded.labels["assumptions"])
        job, thin, _ = prepare(loaded.company, portfolio, rates, Runner())
        for warning in messages([*loaded.notices, *thin]):
            warnings.warn(warning, stacklevel=4)
        yield portfolio, job.basis


def _earned(company: Company, file: str) -> pl.DataFrame:
    """Each group's `rate`: the assumed interest, or else the accounts' Hardy rate."""
    hardy = hardy_rates(company.tables["accounts"], company.settings.pooled_assets)
    rates = (
        company.tables["assumptions"]
        .join(company.tariffs, on="accounting_group", how="semi")
        .join(hardy, on="accounting_group", how="left")
        .with_columns(rate=pl.coalesce("interest", "rate"))
    )
    problems = Problems()
    message = "is blank, and no accounts give this group a Hardy rate: give the earned interest"
    problems.refuse(file, rates, pl.col("rate").is_null(), "interest", message)
    problems.raise_if_any()
    return rates.select("accounting_group", "rate").sort("accounting_group")
