"""The small tables against each other. One that could not be read is missing here."""

from collections.abc import Mapping
from functools import partial

import polars as pl

from schemas.problems import Problems
from schemas.settings import Settings
from transforms.commission.settlement import check_treaties
from transforms.regimes.law import check_accounts, check_carry_forwards
from transforms.regimes.stated import check_stated
from transforms.regimes.switches import check_minimum_shares, check_switches, unused
from transforms.validation.tables import (
    check_declaration,
    check_known,
    check_sequence,
    check_stresses,
)
from transforms.validation.tariffs import check_tariffs, check_terms

GROUP = "accounting_group"
_NAMES = (
    ("tariffs", GROUP, "assumptions"),
    ("tariffs", "profit_class", "declaration"),
    ("assumptions", "lapse_table", "lapses"),
    ("treaties", GROUP, "accounts"),
    ("interest_path", GROUP, "accounts"),
)
"""A table, its column, and the table that must have a row of that name."""


def check_company(
    tables: Mapping[str, pl.DataFrame],
    used_tariffs: list[str],
    settings: Settings,
    for_run: bool,
    files: Mapping[str, str],
    problems: Problems,
) -> None:
    """Record every problem. A tariff without contracts needs no assumptions, accounts or rates."""
    for name, check in (
        ("tariffs", check_tariffs),
        ("declaration", check_declaration),
        ("treaties", partial(check_treaties, year=settings.year)),
        ("stresses", check_stresses),
    ):
        if name in tables:
            check(tables[name], files[name], problems)
    check_terms(tables, files, problems)
    for name, owner, step, first in (
        ("lapses", "lapse_table", "policy_year", 1),
        ("interest_path", GROUP, "year", settings.year + 1),
        ("scenarios", "path", "year", settings.year + 1),
    ):
        if name in tables:
            check_sequence(tables[name], owner, step, first, files[name], problems)

    used = dict(tables)
    if "tariffs" in tables:
        used["tariffs"] = tables["tariffs"].filter(pl.col("tariff").is_in(used_tariffs))
    for name, column, other in _NAMES:
        if name in used and other in used:
            remedy = f"has no row in {files[other]}: add one there, or correct the name"
            check_known(used[name], column, used[other][column], remedy, files[name], problems)

    if for_run:
        check_switches(settings, settings.year, problems)
    if for_run and "declaration" in tables:
        check_minimum_shares(tables["declaration"], settings, files["declaration"], problems)
    if for_run and "accounts" in tables:
        for notice in unused(tables["accounts"], settings):
            problems.warn(notice)
        groups = set(used["tariffs"][GROUP].drop_nulls()) if "tariffs" in used else set()
        check_accounts(
            tables["accounts"], groups, settings, settings.year, files["accounts"], problems
        )
        if _groups_are_known(used, used_tariffs):
            check_stated(
                tables["accounts"],
                settings,
                files["accounts"],
                problems,
                with_contracts=groups,
                with_treaties=set(tables["treaties"][GROUP]),
            )
    if (name := "opening_carry_forwards") in tables:
        check_carry_forwards(tables[name], settings, settings.year, files[name], problems)


def _groups_are_known(used: Mapping[str, pl.DataFrame], used_tariffs: list[str]) -> bool:
    """No other problem can be the reason why a group seems to have no contracts or treaties."""
    if not used_tariffs or not {"tariffs", "treaties"} <= used.keys():
        return False
    accounts, named = used["accounts"], {*used["tariffs"][GROUP], *used["treaties"][GROUP]}
    return (
        set(used_tariffs) <= set(used["tariffs"]["tariff"])
        and named <= set(accounts[GROUP])
        and not (accounts[GROUP].has_nulls() or accounts["item"].has_nulls())
    )
