"""Where the contracts file departs from last year's approved run."""

import polars as pl

from schemas.results.contracts import BalanceDifferences, ContractDifferences
from schemas.table import conform
from schemas.vocabulary import BALANCES
from transforms.allocation.credits import settle_credits
from transforms.declaration.summary import Summary, sum_by
from transforms.money import booked
from transforms.portfolio.movements import movement_lines
from transforms.portfolio.opening import AGREED, WAS_APPROVED, differs
from transforms.portfolio.positions import IN_FORCE, IN_YEAR

RESTATED = pl.col("restatement").abs() >= 0.005


def continued(
    positions: pl.DataFrame, valuations: pl.DataFrame
) -> tuple[dict[str, pl.DataFrame], Summary]:
    """What became of the approved allocations, what differs from that run, and the sums."""
    credits, differences = (
        settle_credits(positions, valuations["credits_added"]),
        _list_balances(positions, valuations["restatement"]),
    )
    rows = {
        "credits": credits,
        "balance_differences": differences,
        "contract_differences": _list_terms(positions),
    }
    totals = chain_totals(credits, differences, positions.filter(~IN_YEAR, WAS_APPROVED))
    listed = pl.concat([differences["contract_id"], rows["contract_differences"]["contract_id"]])
    return rows, Summary(totals | {"differences": _counted(listed)})


def _counted(ids: pl.Series) -> pl.DataFrame:
    return pl.DataFrame({"of": ["company"], "contracts": [ids.n_unique()]})


def _list_terms(positions: pl.DataFrame) -> pl.DataFrame:
    """`ContractDifferences`."""
    changed = positions.filter("differs").lazy()
    listed = (
        changed.filter(differs(name)).select(
            "contract_id",
            column_name=pl.lit(name),
            approved=pl.col(f"approved_{name}").cast(pl.String),
            supplied=pl.col(name).cast(pl.String),
        )
        for name in AGREED
    )
    return conform(ContractDifferences, pl.concat(listed).collect())


def _list_balances(positions: pl.DataFrame, restatement: pl.Series) -> pl.DataFrame:
    """`BalanceDifferences` of the contracts in the file. A blank balance differs from nothing."""
    compared = positions.lazy().filter(IN_FORCE, WAS_APPROVED)
    balances = [
        compared.select(
            "contract_id",
            balance=pl.lit(name),
            approved=booked(pl.col(f"held_{name}")),
            supplied=booked(pl.col(name)),
        ).filter(pl.col("approved") != pl.col("supplied"))
        for name in BALANCES
    ]
    appeared = (
        positions.lazy()
        .filter(IN_YEAR, ~WAS_APPROVED, ~pl.col("entered"))
        .select(
            "contract_id",
            balance=pl.lit("appeared"),
            approved=None,
            supplied=pl.col("held_profit_account") + pl.col("held_terminal_fund"),
        )
    )
    restated = (
        positions.with_columns(restatement)
        .lazy()
        .filter(IN_YEAR, RESTATED, pl.col("movement") != "void")
        .select(
            "contract_id",
            balance=pl.lit("reserve"),
            approved=booked(pl.col("approved_reserve")),
            supplied=booked(pl.col("approved_reserve") - pl.col("restatement")),
        )
    )
    listed = [
        conform(BalanceDifferences, it) for it in pl.collect_all([*balances, appeared, restated])
    ]
    return pl.concat([*listed, list_vanished(positions.filter(~IN_YEAR, WAS_APPROVED))])


def list_vanished(vanished: pl.DataFrame) -> pl.DataFrame:
    """`BalanceDifferences` for approved contracts that have gone without an exit."""
    rows = vanished.with_columns(
        balance=pl.lit("vanished"),
        approved=pl.col("opening_profit_account") + pl.col("opening_terminal_fund"),
        supplied=None,
    )
    return conform(BalanceDifferences, rows)


def chain_totals(
    credits: pl.DataFrame, differences: pl.DataFrame, vanished: pl.DataFrame
) -> dict[str, pl.DataFrame]:
    """What became of last year's allocations. The reserves of the `vanished` open the year too."""
    gone = vanished.filter(pl.col("approved_reserve").is_not_null()).select(
        accounting_group="approved_group",
        opening_reserve="approved_reserve",
        premiums="approved_unearned",
        restatement=pl.col("approved_reserve") + pl.col("approved_unearned"),
        opening_sum="approved_sum",
    )
    nothing = dict.fromkeys(("closing_sum", "closing_reserve", "sum_insured"), 0.0)
    return {
        "credits": sum_by(credits, "accounting_group"),
        "differences": _counted(differences["contract_id"]),
        "books": sum_by(gone, "accounting_group"),
        "movements": movement_lines(
            gone.with_columns(**nothing, movement=pl.lit("vanished"), entered=False)
        ),
    }
