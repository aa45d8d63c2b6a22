"""The German ZZR by accounting group: from last year's to this year's, and its run-off."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

import polars as pl

from schemas.problems import Problems
from schemas.results.law import InterestReserveTotals
from schemas.results.outlook import ZzrProjection
from schemas.table import from_rows
from transforms.checks import Check, identity, not_checked
from transforms.declaration.company import Company
from transforms.declaration.summary import Summary
from transforms.financeability.outlook import Outlook
from transforms.money import ZERO
from transforms.regimes.books import Lines
from transforms.regimes.reference_rate import reference_path

_BOOKED = {"zzr_allocation": 1, "zzr_release": -1}
_UNPRICED = ("unpriced_zzr", "unpriced_safety_need")

Row = dict[str, Any]


def close_zzr(
    company: Company, summary: Summary, stated: Sequence[str], file: str
) -> tuple[pl.DataFrame, list[Check]]:
    """`InterestReserveTotals`, for the groups with contracts and those that state a business."""
    if not company.settings.germany.compute_zzr:
        return from_rows(InterestReserveTotals), []
    accounts, sums = company.tables["accounts"], summary.rows("interest_reserves")
    unpriced = {*stated, *(group for group, it in sums.items() if it["not_valued"])}
    _refuse_twice(accounts, unpriced, file)
    lines, rows = Lines(accounts), []
    checks: list[Check] = []
    first_year = company.opening is None or company.opening.interest_reserve_totals.is_empty()
    for group in lines.groups:
        row = _closing(company, lines, group, sums.get(group, {}), group in unpriced)
        approved = None if first_year else _approved(company, row)
        row["opening"] = lines.given("zzr_opening").get(group) if approved is None else approved
        booked = [
            sign * lines.of(group, it) for it, sign in _BOOKED.items() if group in lines.given(it)
        ]
        row["booked"] = sum(booked) if booked else None
        if group not in sums and group not in stated and not (row["opening"] or booked):
            continue
        lacks_opening = row["opening"] is None
        if lacks_opening and first_year and lines.given("zzr_opening"):
            # Another group may carry the company's amount.
            row["opening"], lacks_opening = ZERO, row["closing"] != 0
        known = row["opening"] is not None and row["closing"] is not None
        row["computed"] = known and (row["complete"] or not booked)
        row["change"] = row["closing"] - row["opening"] if row["computed"] else sum(booked, ZERO)
        rows.append(row)
        checks += _checks(row, approved, lacks_opening, lines, company)
    return from_rows(InterestReserveTotals, rows), checks


def _refuse_twice(accounts: pl.DataFrame, unpriced: set[str], file: str) -> None:
    problems = Problems()
    twice = pl.col("item").is_in(_UNPRICED) & ~pl.col("accounting_group").is_in(list(unpriced))
    message = (
        "is only for supplied contracts and groups without contracts, and this group has no such "
        "business in force. Remove the row"
    )
    problems.refuse(file, accounts, twice & (pl.col("amount") > 0), "item", message)
    problems.raise_if_any()


def _closing(company: Company, lines: Lines, group: str, own: Row, has_unpriced: bool) -> Row:
    """The priced contracts' sums, and what the accounts state for the rest."""
    germany = company.settings.germany
    zzr, need = (lines.given(it).get(group) for it in _UNPRICED)
    complete = zzr is not None or not has_unpriced
    need_known = germany.benchmark_rate is not None and (need is not None or not has_unpriced)
    return {
        "accounting_group": group,
        "reference_rate": reference_path(germany, company.settings.year, group, 0)[0],
        "closing": own.get("zzr", ZERO) + (zzr or ZERO) if own or complete else None,
        "unpriced": zzr,
        "complete": complete,
        "safety_need": own.get("safety_need", ZERO) + (need or ZERO) if need_known else None,
    }


def _approved(company: Company, row: Row) -> Decimal | None:
    """Last year's closing ZZR, as far as it covers the same business as this year's."""
    assert company.opening is not None
    found = company.opening.interest_reserve_totals.filter(accounting_group=row["accounting_group"])
    if found.is_empty():  # a new group opens with what its accounts say, or with nothing
        given = company.tables["accounts"].filter(
            accounting_group=row["accounting_group"], item="zzr_opening"
        )
        return None if given.height or row["unpriced"] or not row["complete"] else ZERO
    last = found.row(0, named=True)
    closing: Decimal | None = last["closing"]
    if closing is None or (row["unpriced"] and not last["complete"]):
        return None
    return closing if row["complete"] else closing - (last["unpriced"] or ZERO)


def _checks(
    row: Row, approved: Decimal | None, lacks_opening: bool, lines: Lines, company: Company
) -> Iterator[Check]:
    group, tolerance = row["accounting_group"], company.settings.books.reserve_tolerance
    if approved is not None and row["complete"] and group in lines.given("zzr_opening"):
        rule = "The accounts open with the approved ZZR, which is the one used"
        yield identity(
            "zzr_opening", rule, lines.of(group, "zzr_opening") - approved, group, "warning"
        )
    needs = ["zzr_opening"] * lacks_opening + ["unpriced_zzr"] * (not row["complete"])
    if needs:
        rule = "The whole change of the ZZR counts as technical interest (MindZV §6(1))"
        yield not_checked("zzr_change", rule, "; ".join(f"accounts: {it}" for it in needs), group)
    elif row["booked"] is not None:
        rule = "The accounts book the computed change of the ZZR, which is the one used"
        difference = row["booked"] - row["change"]
        yield identity("zzr_booked", rule, difference, group, "warning", tolerance)


def with_zzr_change(accounts: pl.DataFrame, totals: pl.DataFrame) -> pl.DataFrame:
    """The accounts with each computed change in place of the booked one."""
    changes = dict(totals.filter("computed").select("accounting_group", "change").rows())
    replaced = pl.col("item").is_in(list(_BOOKED)) & pl.col("accounting_group").is_in(list(changes))
    rows = [
        (0, group, item, float(max(sign * change, 0)))
        for group, change in changes.items()
        for item, sign in _BOOKED.items()
    ]
    if not rows:
        return accounts
    return pl.concat(
        [accounts.filter(~replaced), pl.DataFrame(rows, accounts.schema, orient="row")]
    )


def zzr_projection(company: Company, outlook: Outlook) -> pl.DataFrame:
    """`ZzrProjection`."""
    settings, horizon = company.settings, company.settings.projection.horizon
    if outlook.zzr is None:
        return from_rows(ZzrProjection)
    priced = set(company.tariffs["accounting_group"])
    rows = [
        {
            "accounting_group": group,
            "year": settings.year + k,
            "reference_rate": rate,
            "opening": amounts[k - 1],
            "change": amounts[k] - amounts[k - 1],
            "closing": amounts[k],
        }
        for group, amounts in zip(outlook.groups, outlook.zzr, strict=True)
        if group in priced
        for k, rate in enumerate(reference_path(settings.germany, settings.year, group, horizon))
        if k
    ]
    return from_rows(ZzrProjection, rows)
