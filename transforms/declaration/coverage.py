"""What part of the company the run priced, was supplied with, or could not assess."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import polars as pl

from schemas.results.groups import COVERED_AS, Coverage
from schemas.table import from_rows
from transforms.declaration.summary import Summary, sum_by_group
from transforms.financeability.outlook import Gap
from transforms.money import ZERO, book
from transforms.regimes.books import Lines


class Part(NamedTuple):
    """An amount and its share of the whole; None where unknown."""

    amount: Any
    share: float | None


def coverage(
    summary: Summary, settlements: pl.DataFrame, lines: Lines, stated: Sequence[str]
) -> pl.DataFrame:
    """`Coverage`, from the contracts, the treaties, and the accounts of the `stated` groups."""
    rows = [
        it | {name: book(it[name]) for name in ("premiums", "reserves")}
        for it in summary.totals["coverage"].to_dicts()
    ]
    treaties = sum_by_group(settlements, "premium")
    rows += [
        {"accounting_group": group, "treatment": "treaties", "premiums": it, "reserves": ZERO}
        for group, it in treaties.items()
    ]
    premiums, reserves = lines.given("premiums"), lines.given("closing_reserve")
    rows += [
        {
            "accounting_group": it,
            "treatment": "not_assessed",
            "premiums": premiums[it] - treaties.get(it, ZERO) if it in premiums else None,
            "reserves": reserves.get(it),
        }
        for it in stated
    ]
    rows.sort(key=lambda it: (it["accounting_group"], COVERED_AS.index(it["treatment"])))
    return from_rows(Coverage, rows)


def gaps(covered: pl.DataFrame) -> dict[str, Gap]:
    """The groups whose financeability cannot be assessed in full, by their `Coverage`."""
    found = {}
    for (group,), rows in covered.group_by("accounting_group", maintain_order=True):
        counted = rows.drop_nulls("contracts")
        lacking = int(counted.filter(treatment="not_assessed")["contracts"].sum())
        if counted.is_empty():
            found[group] = Gap(None, whole=True)
        elif lacking:
            found[group] = Gap(lacking, whole=lacking == counted["contracts"].sum())
    return found


def parts(rows: Iterable[Mapping[str, Any]], measure: str) -> dict[str, Part]:
    """A column of `Coverage` by treatment. Shares need every amount known, and none negative."""
    amounts: dict[str, list[Any]] = {}
    for row in sorted(rows, key=lambda it: COVERED_AS.index(it["treatment"])):
        amounts.setdefault(row["treatment"], []).append(row[measure])
    sums = {name: None if None in its else sum(its) for name, its in amounts.items()}
    known = [it for it in sums.values() if it is not None and it >= 0]
    whole = sum(known) if len(known) == len(sums) else 0
    return {name: Part(it, float(it / whole) if whole else None) for name, it in sums.items()}
