"""What the accounts and carry-forwards must satisfy before the law can be applied to them."""

from collections.abc import Collection, Iterable
from difflib import get_close_matches

import polars as pl

from schemas.account_items import ITEMS, SURPLUS_SIGNS
from schemas.notices import Gravity, Kind, Words
from schemas.problems import Problems
from schemas.regime_settings import RegimeSettings
from schemas.results.law import CARRY_FORWARD_KINDS
from transforms.hardy import hardy_rates
from transforms.regimes import austria, germany, switzerland
from transforms.regimes.books import Lines
from transforms.regimes.scaling import check_scaling
from transforms.regimes.workings import listed

SETTINGS_FILE = "company.toml"
LAWS = {"AT": austria.LAW, "DE": germany.LAW, "CH": switzerland.LAW}

HARDY_ITEMS = ("assets_opening", "assets_closing", "investment_income")
USUAL_RATES = (-0.1, 0.2)
POSSIBLE_RATES = (-0.5, 0.5)

GROUP, ITEM, AMOUNT = pl.col("accounting_group"), pl.col("item"), pl.col("amount")

FOREIGN_ITEM = Kind(
    "item_of_another_regime",
    Gravity.DATA,
    "{file}: «{item}» plays no part under regime {regime}. Remove it, or check the regime.",
    "{file}: «{item}» spielt unter regime = {regime} keine Rolle. Entfernen Sie die Zeile, oder "
    "prüfen Sie die Einstellung regime.",
)
ODD_HARDY_RATE = Kind(
    "odd_hardy_rate",
    Gravity.BOOKS,
    "{file}: «{owner} has a Hardy rate of {rate:.1%}»; {remedy}.",
    "{file}: «{owner} hat einen Hardy-Zins von {rate:.1%}». {remedy}.",
)
NO_BUSINESS = Kind(
    "group_without_business",
    Gravity.BOOKS,
    "{file}: group «{group!r}» has no premiums, claims or reserve change. Enter its accounts.",
    "{file}: Für «{group!r}» fehlen Prämien, Leistungen und die Veränderung der Rückstellungen. "
    "Tragen Sie die Rechnung des Verbands ein.",
)
NO_INVESTMENT_INCOME = Kind(
    "group_without_investment_income",
    Gravity.BOOKS,
    "{file}: group «{group!r}» has no investment_income; enter its part.",
    "{file}: Für «{group!r}» fehlt investment_income. Tragen Sie den Anteil des Verbands ein.",
)


def check_accounts(
    accounts: pl.DataFrame,
    groups: Collection[str],
    settings: RegimeSettings,
    year: int,
    file: str,
    problems: Problems,
) -> None:
    """Record what is wrong with `Accounts`. `groups` are those with contracts or treaties.

    Cells that the reader has refused are null, and cause no further problem.
    """
    sound = _check_rows(accounts, settings, year, file, problems)
    present = set(accounts["accounting_group"].drop_nulls())
    _check_settings(present | set(groups), settings, year, problems)
    if accounts["accounting_group"].has_nulls() or accounts["item"].has_nulls():
        return
    complete = _check_required(accounts, groups, settings.pooled_assets, file, problems)
    _check_rates(accounts, groups, settings.pooled_assets, file, problems)
    if complete and sound and not accounts["amount"].has_nulls():
        _check_totals(Lines(accounts), groups, settings, year, file, problems)


def _hint(name: str, known: Iterable[str]) -> str:
    close = get_close_matches(name.lower(), known, n=1)
    return f"; did you mean {close[0]!r}?" if close else "."


def _check_rows(
    accounts: pl.DataFrame, settings: RegimeSettings, year: int, file: str, problems: Problems
) -> bool:
    """Each row on its own. True if none is refused."""
    before = len(problems.frames)
    for name in accounts["item"].drop_nulls().unique(maintain_order=True):
        if name not in ITEMS:
            message = (
                f"is no item of the accounts{_hint(name, ITEMS)} docs/input-tables.md lists them"
            )
            problems.refuse(file, accounts, name == ITEM, "item", message)
        elif settings.regime and settings.regime not in ITEMS[name].regimes:
            problems.warn(FOREIGN_ITEM(file=file, item=name, regime=settings.regime))
    first = pl.col("source_row").min().over(GROUP, ITEM)
    repeated = GROUP.is_not_null() & ITEM.is_not_null() & (pl.col("source_row") > first)
    message = "repeats row {} for this group; add the two up in one row"
    rows = accounts.with_columns(first=first, repeated=repeated)
    problems.refuse(file, rows, pl.col("repeated"), "item", pl.format(message, "first"))
    unsigned = [name for name, item in ITEMS.items() if not item.signed]
    message = (
        "must not be negative; enter expenses as positive amounts too, and a reversal under the "
        "opposite item"
    )
    problems.refuse(file, accounts, ITEM.is_in(unsigned) & (AMOUNT < 0), "amount", message)
    rule = switzerland.CONVERSION_PREMIUMS
    if settings.regime == "CH" and not rule.applies(year):
        message = f"counts from {rule.first_year} ({rule.section}); include it in risk_premiums"
        problems.refuse(file, accounts, ITEM == "conversion_premiums", "item", message)
    rule = switzerland.FLAT_INSURER_PART
    if settings.regime == "CH" and rule.applies(year):
        message = f"counts only before {rule.first_year} ({rule.section}); remove it"
        problems.refuse(file, accounts, ITEM == "solvency_margin_income", "item", message)
    return len(problems.frames) == before


def _check_settings(
    known: set[str], settings: RegimeSettings, year: int, problems: Problems
) -> None:
    if settings.regime is None:
        message = f"is missing; a declaration needs one of {listed(LAWS)}"
        problems.add(SETTINGS_FILE, message, column="regime")
        return
    if not (law := LAWS[settings.regime]).applies(year):
        message = (
            f"regime {settings.regime} knows the law from {law.first_year} on ({law.section}); "
            "check the year"
        )
        problems.add(SETTINGS_FILE, message, column="year", value=year)
    for regime, setting, names in (
        ("DE", "germany.old_groups", settings.germany.old_groups),
        ("CH", "switzerland.occupational_groups", settings.switzerland.occupational_groups),
        ("CH", "switzerland.own_account_groups", settings.switzerland.own_account_groups),
    ):
        for name in names:
            if regime == settings.regime and name not in known:
                message = f"is no accounting group; choose from {listed(sorted(known))}"
                problems.add(SETTINGS_FILE, message, column=setting, value=name)


def _check_required(
    accounts: pl.DataFrame, groups: Collection[str], pooled: bool, file: str, problems: Problems
) -> bool:
    """Every group with business has accounts and Hardy's inputs. True if nothing is missing."""
    before = len(problems.frames)
    given = set(accounts.select(GROUP, ITEM).iter_rows())
    present = {group for group, _ in given}
    for group in sorted(groups):
        if group not in present:
            hint = _hint(group, present - set(groups))
            message = f"has contracts or treaties but no accounts{hint} Add its rows"
            problems.add(file, message, column="accounting_group", value=group)
        elif not pooled:
            for item in HARDY_ITEMS:
                if (group, item) not in given:
                    message = (
                        f"is missing for group {group!r}; Hardy's interest needs it, so add it"
                    )
                    problems.add(file, message, column="item", value=item)
    if pooled or not groups:
        for item in HARDY_ITEMS:
            if item not in accounts["item"]:
                message = "is missing; Hardy's interest needs it, so add it under any group"
                problems.add(file, message, column="item", value=item)
    return len(problems.frames) == before


def _check_rates(
    accounts: pl.DataFrame, groups: Collection[str], pooled: bool, file: str, problems: Problems
) -> None:
    """Hardy's rate exists and is believable, wherever its inputs are in order."""
    pooled = pooled or not groups
    in_order = (AMOUNT.fill_null(-1) >= 0).all() & pl.struct(GROUP, ITEM).is_unique().all()
    in_order &= ITEM.filter(ITEM.is_in(HARDY_ITEMS)).n_unique() == len(HARDY_ITEMS)
    inputs = accounts.filter(ITEM.is_in([*HARDY_ITEMS, "investment_expenses"]))
    if pooled:
        rates = hardy_rates(inputs.filter(in_order), pooled)
        named = [(Words("the company", "Das Unternehmen"), rate) for rate in rates["rate"].head(1)]
    else:
        rates = hardy_rates(inputs.filter(in_order.over(GROUP), GROUP.is_in(list(groups))), pooled)
        named = [
            (Words(f"group {it!r}", f"Verband {it!r}"), rate)
            for it, rate in rates.select(GROUP, "rate").iter_rows()
        ]
    remedy = "check that assets and investment items are complete and in the same unit"
    remedy += "" if pooled else ", or set pooled_assets = true"
    german = "Prüfen Sie, ob Kapitalanlagen und Erträge vollständig und in derselben Einheit sind"
    german += "" if pooled else ", oder setzen Sie pooled_assets = true"
    for owner, rate in named:
        name = owner.english
        if rate is None:
            message = "assets_opening + assets_closing must exceed zero and the net income"
            problems.add(file, f"{name} has no Hardy rate: {message}; {remedy}")
        elif not POSSIBLE_RATES[0] < rate < POSSIBLE_RATES[1]:
            problems.add(file, f"{name} has a Hardy rate of {rate:.1%}; {remedy}")
        elif not USUAL_RATES[0] <= rate <= USUAL_RATES[1]:
            problems.warn(
                ODD_HARDY_RATE(file=file, owner=owner, rate=rate, remedy=Words(remedy, german))
            )


def _check_totals(
    lines: Lines,
    groups: Collection[str],
    settings: RegimeSettings,
    year: int,
    file: str,
    problems: Problems,
) -> None:
    """Items that make sense only together."""

    def refuse(item: str, message: str) -> None:
        problems.add(file, message, column="item", value=item)

    business = [it for it in SURPLUS_SIGNS if not it.startswith("investment")]
    for group in sorted(groups):
        if not any(lines.given(item, [group]) for item in business):
            problems.warn(NO_BUSINESS(file=file, group=group))
        if not lines.given("investment_income", [group]):
            problems.warn(NO_INVESTMENT_INCOME(file=file, group=group))
    if lines.total("rfb_opening") < 0:
        refuse("rfb_opening", "is negative for the company; enter the RfB as a positive amount")
    if settings.regime == "CH" and switzerland.lacks_margin_income(lines, settings, year):
        rule = switzerland.FLAT_INSURER_PART
        message = (
            f"is missing; the high-yield rule applies, and before {rule.first_year} it gives the "
            f"insurer this income ({rule.section}), so add it under an occupational group"
        )
        refuse("solvency_margin_income", message)
    check_scaling(lines, settings.regime, file, problems)


def check_carry_forwards(
    carried: pl.DataFrame, settings: RegimeSettings, year: int, file: str, problems: Problems
) -> None:
    """Record what is wrong with `OpeningCarryForwards`."""
    kind, origin = pl.col("kind"), pl.col("year")
    own = [name for name, regime in CARRY_FORWARD_KINDS.items() if regime == settings.regime]
    is_yield = kind == "net_yield"
    repeated = ~pl.struct(kind, origin).is_first_distinct() & kind.is_not_null()
    for where, column, message in (
        (~kind.is_in(own), "kind", f"is not known to this regime; use {listed(own)}"),
        (origin >= year, "year", f"must be before the business year {year}"),
        (repeated & origin.is_not_null(), "year", "is repeated for this kind; keep one row"),
        (is_yield & pl.col("rate").is_null(), "rate", "is blank; give the yield as a fraction"),
        (~is_yield & AMOUNT.is_null(), "amount", "is blank; give the amount as it arose"),
        (~is_yield & pl.col("rate").is_not_null(), "rate", "is for net_yield only; leave it blank"),
        (pl.col("used") > AMOUNT, "used", "must not exceed the amount; check both"),
    ):
        problems.refuse(file, carried, where, column, message)
