"""Frames in, frames out: the ZZR, the Sicherungsbedarf and the terminal fund."""

import numpy as np
import polars as pl

from schemas.results.statutory import InterestReserves, TerminalFunds
from schemas.table import conform
from transforms.allocation.terminal import terminal_bonus
from transforms.engine.basis import Basis
from transforms.engine.run import arguments, labelled
from transforms.financeability.request import Request
from transforms.formulas.compiler import compiled
from transforms.formulas.model import YEARS
from transforms.formulas.records import to_frame
from transforms.money import booked
from transforms.portfolio.supplied import SUPPLIED
from transforms.statutory.basis import Statutory
from transforms.statutory.sweep import Reserves, sweep_statutory
from transforms.statutory.task import task_for


def statutory_reserves(
    in_force: pl.DataFrame, allocations: pl.DataFrame, basis: Basis, law: Statutory
) -> tuple[dict[str, pl.DataFrame], pl.DataFrame]:
    """The tables that `law` asks for; and the expected `zzr` by class, at each date `ahead`.

    `allocations` are those of `in_force`. A supplied contract holds the fund that was fed to it.
    """
    given, _, _ = arguments(in_force.filter(~SUPPLIED), basis, Request(gains=False))
    task = task_for(given, basis, law)
    loop = compiled(sweep_statutory) if basis.compiled else sweep_statutory
    loop(given.portfolio, given.tables, given.asked.base, given.work, task)
    place = in_force.select(pl.when(~SUPPLIED).then((~SUPPLIED).cum_sum() - 1)).to_series()
    share = (allocations["interest"] - allocations["released_interest"]).cast(pl.Float64)
    saving = (pl.col("next_year") + 1 < pl.col("saving_years")) & ~allocations["matures_early"]
    accrued = terminal_bonus(
        pl.col("held_terminal_fund"), basis.declared(pl.col("terminal_multiple")), share
    )
    rows = in_force.select(
        "contract_id",
        "accounting_group",
        fed=pl.col("held_terminal_fund") * saving,
        left=pl.col("saving_years") - pl.col("next_year") - 1 + pl.col("until_credit"),
        on_surrender=accrued * saving * basis.declared(pl.col("terminal_on_lapse").fill_null(1.0)),
    ).hstack(to_frame(Reserves, task.reserves).select(pl.all().gather(place)))
    tables = {}
    if law.reference_rates:
        need = pl.when(law.benchmark_rate is not None).then("safety_need")
        tables["interest_reserves"] = conform(
            InterestReserves, rows.with_columns(booked(pl.col("zzr")), safety_need=booked(need))
        )
    if law.terminal_fund_rate is not None:
        funds = rows.with_columns(
            booked(pl.col("due", "on_surrender")),
            years_left=pl.coalesce("years_left", pl.col("left").clip(0)),
            terminal_bonus_fund=booked(pl.coalesce("terminal_bonus_fund", "fed")),
            annuity_bonus_fund=booked(pl.col("annuity_bonus_fund").fill_null(0.0)),
        )
        tables["terminal_funds"] = conform(TerminalFunds, funds)
    run_off = pl.DataFrame({"zzr": np.ravel(task.run_off)})
    return tables, labelled(run_off, basis.classes, ahead=YEARS, case=1)
