"""The ledger's company-level tables, from the partitions' summary."""

from dataclasses import asdict

import numpy as np
import polars as pl

from schemas.results.checks import Checks
from schemas.results.groups import AllocationTotals, GainTotals, Movements
from schemas.results.law import RfbParts, TerminalFundTotals, ValuationReserves
from schemas.results.outlook import (
    GroupFinanceability,
    Margins,
    RfbProjection,
    ScenarioResults,
    StressResults,
)
from schemas.table import conform, from_rows
from transforms.declaration.company import Company
from transforms.declaration.controls import run_controls
from transforms.declaration.rates import Judgement
from transforms.declaration.summary import Summary
from transforms.declaration.workings import working_tables
from transforms.declaration.year import ClosedYear
from transforms.declaration.zzr import zzr_projection
from transforms.financeability.outlook import Outlook, rates_by_year
from transforms.portfolio.cover import position_in
from transforms.portfolio.movements import LINES


def company_tables(
    company: Company, year: ClosedYear, judged: Judgement, pots: pl.DataFrame, summary: Summary
) -> dict[str, pl.DataFrame]:
    """Every result that has no row per contract, by its ledger name."""
    totals, outlook = summary.totals, judged.outlook
    in_accounts = dict(
        totals["margins"].group_by("accounting_group").agg(pl.sum("pv_in_accounts")).rows()
    )
    checks = [*year.checks, *judged.checks, *run_controls(company, summary, pots, outlook)]
    margins = (
        totals["margins"]
        .join(company.tariffs.select("tariff", "interest"), on="tariff", maintain_order="left")
        .with_columns(margin=pl.col("pv_gains") - pl.col("pv_allocations"))
        .with_columns(
            pl.when(pl.col("not_assessed") < pl.col("contracts")).then(pl.col(it))
            for it in ("pv_gains", "pv_allocations", "margin", "subsidy")
        )
    )
    movements = totals["movements"].sort("accounting_group", position_in("movement", LINES))
    return year.tables | {
        "rfb_parts": from_rows(RfbParts),
        "terminal_fund_totals": from_rows(TerminalFundTotals),
        "valuation_reserves": from_rows(ValuationReserves),
        **judged.tables,
        **working_tables(summary, outlook.plan, company.settings.year),
        "zzr_projection": zzr_projection(company, outlook),
        "gain_totals": conform(GainTotals, totals["gains"]),
        "allocation_totals": conform(AllocationTotals, totals["allocations"]),
        "movements": conform(Movements, movements),
        "margins": conform(Margins, margins),
        "group_financeability": from_rows(
            GroupFinanceability, outlook.group_financeability(in_accounts)
        ),
        "rfb_projection": conform(RfbProjection, outlook.rfb_projection()),
        "stress_results": from_rows(StressResults, outlook.stress_results()),
        "scenario_results": _scenario_results(company, outlook),
        "checks": from_rows(Checks, map(asdict, checks)),
    }


def _scenario_results(company: Company, outlook: Outlook) -> pl.DataFrame:
    scenarios, horizon = company.tables["scenarios"], company.settings.projection.horizon
    if scenarios.is_empty() or not outlook.assessed[-1]:
        return from_rows(ScenarioResults)
    paths = np.array([rates_by_year(it, horizon) for it in scenarios.partition_by("path")])
    return conform(ScenarioResults, outlook.scenario_results(paths))
