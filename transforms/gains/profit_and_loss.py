"""Each group's gross surplus by source, reconciled with its accounts."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from decimal import Decimal

import polars as pl

from schemas.results.groups import ProfitAndLoss, Reconciliation
from schemas.table import from_rows
from schemas.vocabulary import SOURCES
from transforms.money import ZERO, book

LINES = {"premiums": 1, "claims": -1, "reserve_increase": -1, "operating_expenses": -1}
"""The lines that contracts explain, with their sign in the gross surplus."""


def profit_and_loss(
    surplus: Mapping[str, Decimal],
    accounts: pl.DataFrame,
    actual: pl.DataFrame,
    books: pl.DataFrame,
    settlements: pl.DataFrame,
    stated: Collection[str] = (),
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """`ProfitAndLoss` and `Reconciliation`. What the contracts do not explain is never spread.

    `actual` has gains on the actual basis and `books` the contracts' `Books`, by group. The
    `stated` groups have no contracts, so what these would explain is `not_assessed`.
    """
    sources, lines = [], []
    for group, gross in surplus.items():
        items: dict[str, Decimal] = defaultdict(lambda: ZERO)
        for item, amount in accounts.filter(accounting_group=group).select("item", "amount").rows():
            items[item] = book(amount)
        items["reserve_increase"] -= items["reserve_decrease"]
        gain, own, treaties = (_sums(it, group) for it in (actual, books, settlements))
        explained = {
            "premiums": own["premiums"] + treaties["premium"],
            "claims": own["claims"] + treaties["claims"],
            "reserve_increase": own["closing_reserve"]
            - own["opening_reserve"]
            - own["credits_added"],
            "operating_expenses": own["costs"],
        }
        investment = items["investment_income"] - items["investment_expenses"]
        underwriting = sum(sign * items[item] for item, sign in LINES.items())
        amounts = {
            "risk": gain["risk"] - gain["scale"],
            "interest": gain["interest"],
            "other_investment": investment - own["investment_income"],
            "lapse": gain["lapse"],
            "acquisition": gain["acquisition"],
            "administration": gain["administration"] - gain["profit_loading"],
            "reinsurance": items["reinsurance_result"],
            "profit_loadings": gain["profit_loading"],
            "scale": gain["scale"],
            "treaties": treaties["premium"] - treaties["claims"],
            "timing": own["timing"],
            "restatement": own["restatement"],
            "other": gross - investment - underwriting - items["reinsurance_result"],
        }
        if group in stated:
            kept = {it: amounts[it] for it in ("reinsurance", "treaties", "other")}
            amounts = dict.fromkeys(SOURCES, ZERO) | kept
            amounts["not_assessed"], explained = gross - sum(kept.values()), {}
        amounts["unexplained"] = gross - sum(amounts.values())
        sources += [
            {"accounting_group": group, "source": it, "amount": amounts[it]}
            for it in dict.fromkeys([*SOURCES, *amounts])
        ]
        lines += [
            {
                "accounting_group": group,
                "item": item,
                "booked": items[item],
                "explained": explained.get(item),
                "difference": items[item] - explained[item] if explained else None,
            }
            for item in LINES
        ]
    return from_rows(ProfitAndLoss, sources), from_rows(Reconciliation, lines)


def _sums(frame: pl.DataFrame, group: str) -> dict[str, Decimal]:
    rows = frame.filter(accounting_group=group)
    return {column.name: book(column.sum()) for column in rows if column.dtype.is_numeric()}
