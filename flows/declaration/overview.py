"""A run in a few lines of plain text, for the terminal and for Prefect."""

from collections.abc import Mapping

import polars as pl

from flows.declaration.result import Stored
from transforms.declaration.summary import sum_by_group

_SOURCES = ("interest", "risk", "cost", "lapse")


def headline(stored: Stored) -> str:
    """The verdict."""
    verdict = "passes" if stored.result.passed else "fails a check"
    unchanged = "" if stored.added else " The input is unchanged, so no run was added."
    return f"Run {stored.result.run_id} {verdict}.{unchanged}"


def group_overview(tables: Mapping[str, pl.DataFrame]) -> list[list[str]]:
    """A header, and by group and in all: Hardy rate, expected gains, credits, verdict."""
    expected = tables["gain_totals"].filter(basis="expected")
    amounts = [sum_by_group(expected, it) for it in _SOURCES]
    amounts.append(sum_by_group(tables["allocation_totals"], "total"))
    verdicts = dict(tables["group_financeability"].select("accounting_group", "financeable").rows())
    rows = [["group", "Hardy", *_SOURCES, "allocated", "financeable"]]
    for group, rate in tables["hardy"].select("accounting_group", "rate").rows():
        figures = (f"{round(it.get(group, 0)):,}" for it in amounts)
        verdict = "yes" if verdicts[group] else "NO"
        rows.append([group, "" if rate is None else f"{rate:.2%}", *figures, verdict])
    return [*rows, ["all", "", *(f"{round(sum(it.values())):,}" for it in amounts), ""]]


def failed_checks(checks: pl.DataFrame, severity: str) -> list[str]:
    """A sentence for each failed check of that severity."""
    return [
        f"{check_name(it['name'], it['subject'], it['stress'])}: "
        f"off by {it['residual']:,.2f}. Required: {it['description']}."
        for it in checks.filter(passed=False, severity=severity).iter_rows(named=True)
    ]


def check_name(name: str, subject: str | None, stress: str | None) -> str:
    """Such as `financeable (capital, interest_down)`."""
    details = ", ".join(it for it in (subject, stress) if it)
    return f"{name} ({details})" if details else name
