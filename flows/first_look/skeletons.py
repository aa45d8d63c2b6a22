"""Tables for the user to fill in: the names that were found, and no figure."""

import re
from collections.abc import Mapping
from pathlib import Path

import polars as pl

from flows.declaration.load import FOR_RUN
from flows.first_look.census import Found
from flows.reading import words
from flows.reading.folder import MODELS
from flows.reading.header import supplied
from flows.reading.workbook_template import write_workbook
from schemas.ledger.tables import FILE_NAMES
from schemas.vocabulary import PRODUCTS

NEEDED = ["contracts", *(FILE_NAMES[name] for name, needed in FOR_RUN.items() if needed)]
TO_FILL = {
    "contracts": "a row per contract",
    "tariffs": "product, group, class, interest, and mortality tables (a file, or such as "
    "soa:2117); a blank cost is zero",
    "assumptions": "each group's second-order basis; a blank cost is zero",
    "accounts": "each group's amounts; delete a row that does not apply",
    "declaration": "each class's system, rates and use",
    "lapses": "lapse rates by policy year, if `assumptions` names a table of them",
}
"""The tables that get a skeleton."""

_USUAL_COLUMNS = {
    "contracts": "entry_age birth_date premium_frequency gross_premium exit_date exit_cause",
    "tariffs": "alpha alpha_base beta gamma unit_cost age_rule surrender_charge",
    "assumptions": "interest mortality_factor lapse_table acquisition_cost collection_cost "
    "admin_cost unit_cost",
    "declaration": "total_interest risk_rate cost_rate waiting_years use",
}
_USUAL_ITEMS = (
    "premiums investment_income investment_expenses claims reserve_increase operating_expenses "
    "taxes assets_opening assets_closing rfb_opening rfb_withdrawals"
)
_MONTH = "|".join(" ".join(words.OTHERS["months"].values()).split())
_KEPT_BY_EXCEL = re.compile(
    rf"(?i)(?!(?:{_MONTH})\W*[0-9]|(?:true|false|wahr|falsch)$)"
    r"[^\W\d_][\w ./+()-]*|[1-9][0-9]{0,9}"
)
"""Names that Excel takes from a CSV file as they are: not 007, 1/2, Mai 95 or =A1."""


def skeleton(table: str, found: Mapping[str, Found]) -> pl.DataFrame:
    """The needed and the usual columns, with a row for each name that other tables use."""
    groups = _names("accounting_group", found)
    rows: list[dict[str, str | None]] = []
    if table == "tariffs":
        beside = _beside_tariffs(found)
        rows = [{"tariff": it, **beside.get(it, {})} for it in _names("tariff", found)]
    elif table == "assumptions":
        rows = [{"accounting_group": it} for it in groups]
    elif table == "accounts":
        owners: list[str | None] = [*groups] or [None]
        rows = [{"accounting_group": g, "item": it} for g in owners for it in _USUAL_ITEMS.split()]
    elif table == "declaration":
        classes = {*_names("profit_class", found), *_names("profit_class_in_payment", found)}
        rows = [{"profit_class": it} for it in sorted(classes)]
    elif table == "lapses":
        rows = [{"lapse_table": it} for it in _names("lapse_table", found)]
    usual = _USUAL_COLUMNS.get(table, "").split()
    columns = (it for it in supplied(MODELS[table]).values() if not it.optional or it.name in usual)
    return pl.DataFrame(rows, {it.name: pl.String for it in columns})


def write_skeleton(table: str, rows: pl.DataFrame, folder: Path) -> Path:
    """As CSV for a German Excel; as a workbook if Excel would change or run a name in CSV."""
    if all(_KEPT_BY_EXCEL.fullmatch(it) for column in rows for it in column.drop_nulls()):
        path = folder / f"{table}.csv"
        rows.write_csv(path, separator=";", include_bom=True, line_terminator="\r\n")
    else:
        write_workbook(path := folder / f"{table}.xlsx", {table: (MODELS[table], rows)})
    return path


def _names(column: str, found: Mapping[str, Found]) -> list[str]:
    names = {it for table in found.values() for it in table.values(column)}
    if "tariffs" not in found and column != "tariff":
        beside = (it.by_tariff for table in found.values() for it in table.parts)
        names |= {it for rows in beside if column in rows for it in rows[column].drop_nulls()}
    return sorted(names)


def _beside_tariffs(found: Mapping[str, Found]) -> dict[str, dict[str, str | None]]:
    """For each tariff, what all its contracts agree on."""
    parts = [it.by_tariff for table in found.values() for it in table.parts if it.by_tariff.width]
    if not parts:
        return {}
    given = pl.all().exclude("tariff").drop_nulls()
    agreed = pl.when(given.n_unique() == 1).then(given.first())
    rows = pl.concat(parts, how="diagonal").group_by("tariff").agg(agreed).to_dicts()
    products = words.spellings(PRODUCTS, "codes")
    return {
        it["tariff"]: it | {"product": products.get(words.key(it.get("product") or ""))}
        for it in rows
    }
