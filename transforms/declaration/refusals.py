"""Bad input that shows only once the year is worked out."""

import polars as pl

from transforms.engine.run import Outcome
from transforms.portfolio.events import events_of
from transforms.portfolio.supplied import FIRST, SUPPLIED

UNPRICED = (
    "no premium of zero or more covers this contract: its tariff's alpha × premium term, beta, "
    "premium_refund or sum_rebate take more than the premiums bring. Check those in the tariffs"
)
_PLACE = ("table", "source_row", "column", "value", "message")


def refusals(active: pl.DataFrame, outcome: Outcome) -> pl.DataFrame:
    """Each problem's `table`, `source_row`, `column`, `value` and `message`, as text."""
    found = [
        _of(
            "contracts",
            active.filter(outcome.tariff_premiums.is_null()),
            "tariff",
            pl.lit(UNPRICED),
        )
    ]
    late, t = active.filter("reported_late", pl.col("exit_year") >= 0), pl.col("exit_year")
    message = "lies in policy year {}, which has no row in {}: add that year and those since"
    if "supplied_values" in active.columns:
        lacking = late.filter(SUPPLIED, (t < FIRST).fill_null(True))
        found.append(
            _of(
                "contracts",
                lacking,
                "exit_date",
                pl.format(message, t + 1, pl.lit("supplied_values")),
            )
        )
    if (funds := late.filter(t > 0, product="unit_linked")).height:
        given = events_of(funds).filter(change="fund_value").select("row", exit_year="t")
        lacking = funds.with_row_index("row").join(given, ["row", "exit_year"], "anti")
        found.append(
            _of("contracts", lacking, "exit_date", pl.format(message, t + 1, pl.lit("funds")))
        )
    if "changes" in active.columns:
        found.append(_overdrawn(active, outcome))
    return pl.concat(found)


def _overdrawn(active: pl.DataFrame, outcome: Outcome) -> pl.DataFrame:
    """Withdrawals of more than the account holds at the end of their policy year."""
    events = events_of(active).filter(pl.col("change").is_in(["withdrawal", "partial_surrender"]))
    accounts = active.select(
        "held_profit_account", "next_year", "exit_year", credited=outcome.credits["profit_account"]
    )
    rows = events.hstack(accounts[events["row"]]).filter(pl.col("t") < pl.col("exit_year"))
    to_come, left = pl.col("t") == pl.col("next_year"), 1 - pl.col("share")
    # Those that have acted are out of the account already. The others leave it after the credit.
    kept = pl.when(to_come).then(left).otherwise(1.0).cum_prod().over("row")
    taken = (pl.col("amount") * to_come / kept).cum_sum().over("row")
    rest = (
        pl.when(to_come).then((pl.col("credited") - taken) * kept).otherwise("held_profit_account")
    )
    over = rows.with_columns(rest=rest.round(2)).filter(pl.col("rest") < 0, change="withdrawal")
    message = pl.format(
        "overdraws the profit account by {} at the end of its policy year: "
        "lower it, or enter a partial_surrender",
        -pl.col("rest"),
    )
    return _of("changes", over, "amount", message)


def _of(table: str, rows: pl.DataFrame, column: str, message: pl.Expr) -> pl.DataFrame:
    named = rows.with_columns(
        table=pl.lit(table), column=pl.lit(column), value=column, message=message
    )
    return named.select(pl.col(_PLACE).cast(pl.String))
