"""A run in a few lines of plain text, for the terminal and for Prefect."""

from collections.abc import Mapping

import polars as pl

from flows.declaration.result import Stored
from schemas.remedies import COUNTS, REMEDIES, joined_needs, rank
from schemas.results.findings import distinct_findings
from schemas.vocabulary import SET_ASIDE
from transforms.declaration.coverage import Part, parts
from transforms.declaration.summary import sum_by_group
from transforms.money import ZERO

_SOURCES = ("interest", "risk", "cost", "lapse")
_MOST_SUBJECTS = 6
_VERDICTS = {True: "yes", False: "NO", None: "not assessed"}


def headline(stored: Stored) -> str:
    """The verdict."""
    verdict = "passes" if stored.result.passed else "fails a check"
    unchanged = "" if stored.added else " The input is unchanged, so no run was added."
    return with_unchecked(f"Run {stored.result.run_id} {verdict}.{unchanged}", stored.result.checks)


def with_unchecked(verdict: str, checks: pl.DataFrame) -> str:
    """A verdict, and how many rules it leaves open."""
    count = len(unchecked(checks))
    rules = "1 rule was" if count == 1 else f"{count} rules were"
    return f"{verdict} {rules} not checked." if count else verdict


def group_overview(tables: Mapping[str, pl.DataFrame]) -> list[list[str]]:
    """A header, and by group and in all: Hardy rate, expected gains, credits, verdict."""
    expected = tables["gain_totals"].filter(basis="expected")
    amounts = [sum_by_group(expected, it) for it in _SOURCES]
    amounts.append(sum_by_group(tables["allocation_totals"], "total"))
    amounts[-1] = dict.fromkeys(amounts[0], ZERO) | amounts[-1]
    verdicts = dict(tables["group_financeability"].select("accounting_group", "financeable").rows())
    rows = [["group", "Hardy", *_SOURCES, "allocated", "financeable"]]
    for group, rate in tables["hardy"].select("accounting_group", "rate").rows():
        figures = (f"{round(it[group]):,}" if group in it else "" for it in amounts)
        verdict = _VERDICTS[verdicts[group]]
        rows.append([group, "" if rate is None else f"{rate:.2%}", *figures, verdict])
    return [*rows, ["all", "", *(f"{round(sum(it.values())):,}" for it in amounts), ""]]


def coverage_overview(coverage: pl.DataFrame) -> dict[str, str]:
    """By premiums and by reserves, what part was priced, supplied or not assessed."""

    def shown(treatment: str, part: Part) -> str:
        amount = "unknown" if part.amount is None else f"{round(part.amount):,}"
        size = amount if part.share is None else f"{part.share:.1%}"
        return f"{treatment.replace('_', ' ')} {size}"

    return {
        measure.capitalize(): ", ".join(
            shown(*it) for it in parts(coverage.to_dicts(), measure).items() if it[1].amount != 0
        )
        or "none"
        for measure in ("premiums", "reserves")
    }


def contracts_overview(tables: Mapping[str, pl.DataFrame]) -> str:
    """The contracts in force, those not financeable or not assessed, and those set aside."""
    margins = tables["margins"]
    text = (
        f"{margins['contracts'].sum():,} in force, "
        f"{margins['not_financeable'].sum():,} of them not individually financeable"
    )
    lacking = tables["group_financeability"].filter(pl.col("not_assessed") > 0)
    if lacking.height:
        each = (f"{it['not_assessed']:,} in {it['accounting_group']}" for it in lacking.to_dicts())
        text += f", {lacking['not_assessed'].sum():,} not assessed ({', '.join(each)})"
    aside = tables["movements"].filter(pl.col("movement").is_in(SET_ASIDE))["contracts"].sum()
    return text + (f"; {aside:,} set aside as outside the year" if aside else "")


def failed_checks(checks: pl.DataFrame, severity: str) -> list[str]:
    """An entry for each kind of failed check of that severity, the gravest first."""
    return [text for _, text in _failures(checks, severity)]


def all_warnings(stored: Stored) -> list[str]:
    """The failed checks that only warn, and the run's other warnings, the gravest first."""
    gravities = dict(stored.tables["warnings"].select("message", "gravity").rows())
    others = [(gravities.get(it, 0), it) for it in stored.result.warnings]
    entries = [*_failures(stored.result.checks, "warning"), *others]
    return [text for _, text in sorted(entries, key=lambda it: it[0])]


def unchecked(checks: pl.DataFrame) -> list[str]:
    """An entry for each rule that was not checked, with the input that it needs."""
    return [
        f"{check_name(name, ', '.join(dict.fromkeys(rows['subject'].drop_nulls())), None)}: "
        f"{rows['description'][0]}. Needs {joined_needs(rows['needs'])}."
        for name, rows in _by_kind(checks.filter(pl.col("passed").is_null()))
    ]


def _by_kind(checks: pl.DataFrame) -> list[tuple[str, pl.DataFrame]]:
    kinds = ((rows["name"][0], rows) for rows in checks.partition_by("name"))
    return sorted(kinds, key=lambda it: rank(it[0]))


def _failures(checks: pl.DataFrame, severity: str) -> list[tuple[int, str]]:
    entries = []
    for name, rows in _by_kind(checks.filter(passed=False, severity=severity)):
        largest = rows.sort(pl.col("residual").abs(), descending=True, maintain_order=True)
        shown = largest.head(_MOST_SUBJECTS)
        each = [
            f"{check_name('' if k else name, it['subject'], it['stress']).strip() or '(company)'}: "
            + (
                f"{it['residual']:,.0f} in all"
                if name in COUNTS
                else f"off by {it['residual']:,.2f}"
            )
            for k, it in enumerate(shown.iter_rows(named=True))
        ]
        if more := rows.height - shown.height:
            each.append(f"and {more} more in latest.failed_checks")
        rules = "; ".join(shown["description"].unique(maintain_order=True))
        remedy = f" {REMEDIES[name].english}" if name in REMEDIES else ""
        found = "".join(f"\n    {it}" for it in distinct_findings(shown["finding"]))
        entries.append((rank(name)[0], f"{'; '.join(each)}. Required: {rules}.{remedy}{found}"))
    return entries


def check_name(name: str, subject: str | None, stress: str | None) -> str:
    """Such as `financeable (capital, interest_down)`."""
    details = ", ".join(it for it in (subject, stress) if it)
    return f"{name} ({details})" if details else name
