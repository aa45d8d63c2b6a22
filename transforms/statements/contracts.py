"""Each contract's part of its policy's statement. Null is what it lacks, NaN what is not known."""

import numpy as np
import polars as pl

from transforms.allocation.systems import by_phase, tariff_rates
from transforms.allocation.terminal import terminal_bonus
from transforms.engine.basis import Basis
from transforms.engine.run import arguments, shocks
from transforms.financeability.request import Factors, Request
from transforms.formulas.compiler import compiled
from transforms.formulas.model import Dates, Event, Rates
from transforms.formulas.records import blank, fields, from_frame, numbers, to_frame
from transforms.gains.sources import Sources
from transforms.portfolio.calendar import START, dates, policy_year_of
from transforms.statements.benefits import (
    NONE,
    NOT_KNOWN,
    Cases,
    Ending,
    Standing,
    state_benefits,
)
from transforms.statements.scenarios import SCENARIOS, scenario_rates
from transforms.valuation.products import products_where, products_with

_CREDITS = [it for it in fields(Rates) if it.startswith(("on_", "terminal_", "total_", "tops_"))]
_ANNUITIES = (*products_where("is_annuity"), *products_with("disabled"))


def contract_rows(positions: pl.DataFrame, basis: Basis, year: int) -> pl.DataFrame:
    """`positions` are in force, and have their policy's `stated_date` and their `last_share`."""
    fast, count = basis.compiled, positions.height
    given, timed, _ = arguments(positions, basis, Request(gains=False))
    cases = _cases(basis, year)
    stated = pl.max_horizontal(policy_year_of(pl.col("stated_date")), "next_year")
    leaving = timed.with_columns(exit_date="stated_date", exit_year=stated, cause=pl.lit("lapse"))
    rates = pl.concat(cases.values())
    asked = Cases(
        from_frame(Rates, rates, fast),
        shocks([Factors(interest=it) for it in rates["shift"]], fast),
        numbers(leaving["exit_year"].cast(pl.Int64).to_numpy(writable=True), fast),
        from_frame(Dates, leaving.select(**dates(year)), fast),
        blank(Event, 1, fast),
        blank(Sources, 1, fast),
    )
    names = [*cases, "paid_up"]
    standings, endings = blank(Standing, count, fast), blank(Ending, count * len(names), fast)
    loop = compiled(state_benefits) if fast else state_benefits
    loop(given.portfolio, given.tables, given.work, asked, standings, endings)

    found = to_frame(Standing, standings)
    for k, name in enumerate(names):
        ending = to_frame(Ending, endings[k :: len(names)])
        found = found.hstack(ending.select(pl.all().name.prefix(f"{name}_")))
    amounts = pl.col(pl.Float64)
    found = found.with_columns(
        pl.when(~pl.col("priced") | (amounts == NOT_KNOWN))
        .then(np.nan)
        .when(amounts != NONE)
        .then(amounts)
        .name.keep()
    )
    rows = positions.hstack(found).with_columns(
        maturity_benefit="guaranteed_benefit", annuity="guaranteed_annuity"
    )
    return rows.with_columns(**_projected(cases), **_bonuses(basis))


def _cases(basis: Basis, year: int) -> dict[str, pl.DataFrame]:
    """By name, the fields of `Rates` for each tariff and phase, and the `shift` of its earnings.

    A scenario replaces the total interest. Where gains are shared, it replaces the earned rate too.
    """
    assert basis.declaration is not None
    assert basis.second_order is not None
    groups = basis.tariffs.select("accounting_group").join(
        basis.second_order, "accounting_group", "left", maintain_order="left"
    )
    declared = tariff_rates(basis.tariffs, basis.declaration).with_columns(
        earned=groups["earned"].gather(np.arange(by_phase(basis.tariffs).height) // 2), shift=0.0
    )
    nothing = (pl.lit(0).cast(declared.schema[it]).alias(it) for it in _CREDITS)
    cases = {"guaranteed": declared.with_columns(*nothing, shares_gains=False)}
    cases["projected"] = declared
    totals, earnings = (
        scenario_rates(basis.regime, year + 1, pl.col(it), pl.col("interest"))
        for it in ("total_interest", "earned")
    )
    for name, total, earned in zip(SCENARIOS, totals, earnings, strict=False):
        cases[name] = declared.with_columns(
            total_interest=total,
            shift=earned - pl.col("earned"),
            shown=pl.when("shares_gains").then(earned).when("tops_up_interest").then(total),
        )
    return {
        name: it.select(
            *fields(Rates), "shift", shown=pl.col("shown") if name in SCENARIOS else None
        ).cast({"shown": pl.Float64})
        for name, it in cases.items()
    }


def _projected(cases: dict[str, pl.DataFrame]) -> dict[str, pl.Expr]:
    """Dates and scenarios' rates. Only savings whose credits follow an interest rate have those."""
    saving = pl.col("next_year") < pl.col("saving_years")
    saves = pl.col("product").is_in([*products_where("saves"), "supplied"]) & saving

    def day(case: str) -> pl.Expr:
        due = pl.col(f"{case}_benefit").is_not_null() | (
            pl.col(f"{case}_annuity").is_not_null() & (pl.col("duration") < pl.col("saving_years"))
        )
        return pl.when(due).then(START.dt.offset_by(pl.format("{}y", f"{case}_t")))

    columns = {"maturity_date": day("guaranteed"), "projected_date": day("projected")}
    for name in SCENARIOS:
        if name in cases:
            rate = pl.lit(cases[name]["shown"]).gather(2 * pl.col("tariff_index"))
            columns[f"{name}_rate"] = pl.when(saves).then(rate.round(10))
        else:
            columns |= {
                f"{name}_{it}": pl.lit(None, pl.Float64) for it in ("rate", "benefit", "annuity")
            }
    return columns


def _bonuses(basis: Basis) -> dict[str, pl.Expr]:
    """The balances that it holds, and the terminal bonus that an exit would be paid."""

    def if_any(amount: pl.Expr) -> pl.Expr:
        return pl.when(amount > 0).then(amount)

    multiple = basis.declared(pl.col("terminal_multiple"))
    terminal = terminal_bonus(pl.col("held_terminal_fund"), multiple, pl.col("last_share"))
    terminal = terminal * (pl.col("next_year") < pl.col("saving_years"))
    on_death, on_lapse = (
        terminal * basis.declared(pl.col(f"terminal_on_{it}").fill_null(1.0))
        for it in ("death", "lapse")
    )
    yearly, product = pl.col("product").is_in(_ANNUITIES), pl.col("product")
    return {
        "profit_account": if_any(pl.col("held_profit_account")),
        "bonus_sum": if_any(pl.col("held_bonus_sum") * ~yearly),
        "bonus_annuity": if_any(pl.col("held_bonus_sum") * yearly),
        "death_bonus": if_any(pl.col("held_death_bonus")),
        "terminal_bonus_on_claim": if_any(on_death),
        "terminal_bonus_on_surrender": if_any(on_lapse * pl.col("surrender_value").is_not_null()),
        "fund_value": pl.when(product.is_in(products_where("holds_fund"))).then("closing_reserve"),
    }
