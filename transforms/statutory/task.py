"""From the statutory basis to the records of its loop."""

import numpy as np
import polars as pl

from transforms.engine.basis import Basis
from transforms.engine.run import Sweep
from transforms.financeability.margins import Margin
from transforms.formulas.model import YEARS
from transforms.formulas.records import blank, from_frame, numbers
from transforms.statutory.basis import ZZR_YEARS, Statutory
from transforms.statutory.strengthening import Owed
from transforms.statutory.sweep import NO_RATE, Law, Reserves, Task
from transforms.valuation.products import products_where


def task_for(given: Sweep, basis: Basis, law: Statutory) -> Task:
    """For `sweep_statutory` on the engine's arguments."""
    fast, groups = basis.compiled, basis.tariffs["accounting_group"]
    dates = max(map(len, law.reference_rates.values()), default=1)
    rates = [law.reference_rates.get(it, [NO_RATE] * dates) for it in groups]
    laws = basis.tariffs.select(
        zzr_years=pl.Series([law.zzr_years.get(it, ZZR_YEARS) for it in groups]),
        above_floor=law.zzr_above_floor,
        benchmark_rate=NO_RATE if law.benchmark_rate is None else law.benchmark_rate,
        benchmark_years=ZZR_YEARS,
        floors_need=law.floor_safety_need,
        holds_terminal_fund=law.terminal_fund_rate is not None,
        terminal_fund_rate=law.terminal_fund_rate or 0.0,
        saves=pl.col("product").is_in(products_where("saves")),
    )
    return Task(
        laws=from_frame(Law, laws, fast),
        reference_rates=numbers(np.array(rates, float), fast),
        owed=blank(Owed, len(given.work.values.units), fast),
        margin=blank(Margin, 1, fast),
        reserves=blank(Reserves, len(given.portfolio.contracts), fast),
        run_off=numbers(np.zeros((basis.classes.height, YEARS)), fast),
    )
