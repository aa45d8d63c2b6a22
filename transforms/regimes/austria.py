"""Austria: 85% of the assessment base (LV-GBV; before 2016, BGBl. II 398/2006)."""

from collections.abc import Mapping, Sequence
from decimal import Decimal

import numpy as np

from schemas.account_items import ITEMS, SURPLUS_SIGNS
from schemas.notices import Gravity, Kind
from schemas.regime_settings import RegimeSettings
from transforms.checks import Check, limit, not_checked
from transforms.money import ZERO, book
from transforms.regimes import austrian_zzr
from transforms.regimes.parameters import Parameter, Rule
from transforms.regimes.workings import (
    Carried,
    Floats,
    Portfolio,
    Workings,
    oldest_first,
    shared_by_gains,
)
from transforms.rfb import Split, share_by_gains, total

LAW = Rule("BGBl. II 398/2006", 2006)
LV_GBV = Rule("LV-GBV §7(1)", 2016)
"""Brings the ZZR items 15 and 16, and the rules of the terminal fund."""
BASE_CARRY_FORWARD = Rule("LV-GBV §4(6)", 2021)
"""Item 17. Before it, negative bases did not count, and an excess reduced the minimum itself."""

SHARE = Parameter("LV-GBV §3", {2006: "0.85"})
DECAY = Parameter("LV-GBV §4(6)", {2006: "0.1"})
ZZR_LIMIT_ON_RESERVES = Parameter("LV-GBV §4(3)", {2016: "0.003"})
ZZR_LIMIT_ON_TARGET = Parameter("LV-GBV §4(3)", {2016: "0.5"})

SPECIAL_RESERVE = {"zzr_allocation": +1, "zzr_release": -1, "zzr_loss_release": -1}
SCALED = ("investment_income", "investment_expenses")

NO_EARLIER_DEDUCTION = Kind(
    "zzr_no_earlier_deduction",
    Gravity.LAW,
    "No earlier ZZR deduction is known, so zzr_release does not raise the base. If there is one, "
    "give it in carry_forwards as kind zzr_deduction.",
    "Ein früherer Abzug für die ZZR ist nicht bekannt; zzr_release erhöht daher die "
    "Bemessungsgrundlage nicht. Gab es einen, geben Sie ihn in carry_forwards mit der Art "
    "zzr_deduction an.",
)
RELEASE_BEYOND_LOSS = Kind(
    "zzr_release_beyond_loss",
    Gravity.LAW,
    "zzr_loss_release exceeds the year's loss by {amount:,} (VU-HZV §3(5)), so that part counts "
    "as an ordinary release. Correct it, or enter that part as zzr_release.",
    "zzr_loss_release übersteigt den Verlust des Jahres um {amount:,} (VU-HZV §3(5)); dieser Teil "
    "zählt als ordentliche Auflösung. Berichtigen Sie den Betrag, oder tragen Sie diesen Teil als "
    "zzr_release ein.",
)
RELEASE_IN_LOSS_YEAR = Kind(
    "zzr_release_in_loss_year",
    Gravity.ASSUMPTION,
    "zzr_release raises the base although the year shows a loss. If the release covers that loss "
    "(VU-HZV §3(5)), enter it as zzr_loss_release.",
    "zzr_release erhöht die Bemessungsgrundlage, obwohl das Jahr mit Verlust schließt. Deckt die "
    "Auflösung diesen Verlust (VU-HZV §3(5)), tragen Sie sie als zzr_loss_release ein.",
)
ZZR_LIMITS_UNKNOWN = Kind(
    "zzr_limits_unknown",
    Gravity.ASSUMPTION,
    "zzr_allocation is not deducted from the base, as its limits are unknown. Add «{item}» to the "
    "accounts.",
    "zzr_allocation wird nicht von der Bemessungsgrundlage abgezogen, weil die Grenzen des Abzugs "
    "unbekannt sind. Ergänzen Sie «{item}» in der Rechnung.",
)


def assess(work: Workings) -> None:
    """base = max(items 1–14 − item 15 + item 16 − item 17, item 16); minimum = 85% of it."""
    share = SHARE.at(work.year)
    gains = _items_1_to_14(work)
    surplus = work.note(
        "items_1_to_14", "Sum of items 1–14", _cite(work, "§4(1)"), total(gains.values())
    )
    deduction, release = _zzr_items(work, surplus) if LV_GBV.applies(work.year) else (ZERO, ZERO)
    reduces_base = BASE_CARRY_FORWARD.applies(work.year)
    result = (surplus if reduces_base else max(surplus, ZERO)) - deduction + release

    # Using an excess is optional, so no more goes than the accounts leave short of the minimum.
    given = work.booked_share(list(gains))
    needed = result - book(given / share) if given < book(share * result) else ZERO
    used = _use_excesses(work, min(needed, result - release if reduces_base else result))
    owed_on = max(result - used, release) if reduces_base else result - used
    base = owed_on if reduces_base else result
    work.note("base", "Assessment base", _cite(work, "§4(2)"), base)
    work.note_rate("share", "Policyholders' least share", _cite(work, "§3"), share)
    minimum = book(share * owed_on)
    if not reduces_base:
        label = "Earlier excess allocations set against the minimum"
        work.note("excess_credit", label, _before_2021(work), minimum - book(share * base))
    work.note("minimum", "Minimum before direct credit", _cite(work, "§3"), minimum)

    actual = work.settle(Portfolio(None, _cite(work, "§3"), gains, base, minimum))
    # Rounding the minimum up to a cent is no excess.
    if actual > book(share * result):
        section = BASE_CARRY_FORWARD.section if reduces_base else _before_2021(work)
        label = "Carried forward: allocation and direct credit / share − base before item 17"
        excess = work.note("new_excess", label, section, actual / share - result)
        work.carried.append(Carried("excess", work.year, excess))
    if LV_GBV.applies(work.year):
        austrian_zzr.note_inputs(work)
        for_loss = min(work.lines.total("zzr_loss_release"), max(-surplus, ZERO))
        austrian_zzr.roll_forward(work, for_loss)


def _cite(work: Workings, section: str) -> str:
    return f"LV-GBV {section}" if LV_GBV.applies(work.year) else LAW.section


def _before_2021(work: Workings) -> str:
    return _cite(work, "before BGBl. II 355/2021")


def _items_1_to_14(work: Workings) -> dict[str, Decimal]:
    """Each group's signed sum."""
    lines, scale = work.lines, _investment_scale(work)
    gains = dict.fromkeys(lines.groups, ZERO)

    def enter(item: str, label: str, place: str, amounts: Mapping[str, Decimal]) -> None:
        section = _cite(work, f"§4(1) item {place}")
        booked = {it: work.note(item, label, section, amounts[it], it) for it in amounts}
        work.note(item, label, section, total(booked.values()))
        for group, amount in booked.items():
            gains[group] += amount

    of_company = lines.given("mean_investments") and lines.given("company_investment_income")
    for number, (item, sign) in enumerate(SURPLUS_SIGNS.items(), 1):
        if not (of_company and item in SCALED):
            factor = sign * (scale if item in SCALED else 1)
            amounts = {group: factor * it for group, it in lines.given(item).items()}
            enter(item, ITEMS[item].description, str(number), amounts)
        elif item == "investment_income":
            scaled = book(scale * lines.total("company_investment_income"))
            own = {group: abs(lines.net_income([group])) for group in gains}
            label = "The company's investment income less expenses, scaled"
            enter("company_investment_income", label, "2–3", share_by_gains(scaled, own))
    return gains


def _investment_scale(work: Workings) -> Decimal:
    """The part of the company's investment items that counts; 1 if the accounts ask for none."""
    lines = work.lines
    if not lines.given("mean_investments"):
        return Decimal(1)
    return work.note_rate(
        "investment_scale",
        "Items 2 and 3 count by (mean reserves − ZZR not deducted) / mean investments",
        _cite(work, "§4(3)"),
        (lines.total("mean_reserves") - lines.total("zzr_not_deducted"))
        / lines.total("mean_investments"),
    )


def _zzr_items(work: Workings, surplus: Decimal) -> tuple[Decimal, Decimal]:
    """Items 15 and 16. Ordinary releases count until they equal all earlier deductions."""
    deduction = _deductible_zzr(work, surplus)
    work.note("zzr_deduction", "Deductible ZZR funding", "LV-GBV §4(1) item 15", -deduction)
    loss, for_loss = max(-surplus, ZERO), work.lines.total("zzr_loss_release")
    if for_loss:
        label = "ZZR release that covers the loss; no part of the base"
        work.note("zzr_loss_release", label, "VU-HZV §3(5)", min(for_loss, loss))
    if beyond := max(for_loss - loss, ZERO):
        work.notices.append(RELEASE_BEYOND_LOSS(amount=beyond))
    earlier = work.brought_forward("zzr_deduction")
    released = work.lines.total("zzr_release") + beyond
    if released and not earlier:
        work.notices.append(NO_EARLIER_DEDUCTION())
    elif released and loss and not work.lines.given("zzr_loss_release"):
        work.notices.append(RELEASE_IN_LOSS_YEAR())
    taken = oldest_first(released, [it.left for it in earlier])
    label = "ZZR release, up to the earlier deductions (VU-HZV §3(6))"
    release = work.note("zzr_release", label, "LV-GBV §4(1) item 16", total(taken))
    deductions = [
        *map(Carried.less, earlier, taken),
        Carried("zzr_deduction", work.year, deduction),
    ]
    work.carried += [it for it in deductions if it.left > 0]
    return deduction, release


def _deductible_zzr(work: Workings, surplus: Decimal) -> Decimal:
    """The least of the funding, 0.3% of mean reserves, half the target's rise and the surplus."""
    lines, funding = work.lines, work.lines.total("zzr_allocation")
    if not funding or not work.books.settings.austria.deduct_zzr:
        return ZERO
    needed = ("mean_reserves", "zzr_target_opening", "zzr_target_closing")
    if missing := [item for item in needed if not lines.given(item)]:
        work.notices += [ZZR_LIMITS_UNKNOWN(item=it) for it in missing]
        return ZERO
    rise = lines.total("zzr_target_closing") - lines.total("zzr_target_opening")
    on_reserves = ZZR_LIMIT_ON_RESERVES.at(work.year) * lines.total("mean_reserves")
    on_target = ZZR_LIMIT_ON_TARGET.at(work.year) * rise
    section = ZZR_LIMIT_ON_RESERVES.section
    limits = (
        work.note("zzr_allocation", "ZZR funding of the year", section, funding),
        work.note("zzr_limit_reserves", "Its limit by the mean reserves", section, on_reserves),
        work.note("zzr_limit_target", "Its limit by the target's rise", section, on_target),
    )
    return max(min(*limits, surplus), ZERO)


def _use_excesses(work: Workings, wanted: Decimal) -> Decimal:
    """Item 17: earlier excesses, oldest first. Each loses a tenth of its first amount a year."""

    def available(excess: Carried, year: int) -> Decimal:
        kept = 1 - DECAY.at(work.year) * (year - excess.year)
        return max(book(excess.amount * kept) - excess.used, ZERO)

    reduces_base = BASE_CARRY_FORWARD.applies(work.year)
    section = DECAY.section if reduces_base else _before_2021(work)
    excesses = work.brought_forward("excess")
    taken = oldest_first(wanted, [available(it, work.year) for it in excesses])
    for excess, amount in zip(excesses, taken, strict=True):
        label = f"Excess of {excess.year}, as base"
        work.note("excess_available", f"{label}: available", section, available(excess, work.year))
        work.note("excess_used", f"{label}: used", section, amount)
        if available(excess.less(amount), work.year + 1):
            work.carried.append(excess.less(amount))
    if reduces_base:
        work.note("carry_forward", "Carry-forward used", "LV-GBV §4(1) item 17", -total(taken))
    return total(taken)


def limits(work: Workings, splits: Mapping[str, Split]) -> list[Check]:
    """The terminal fund may not be fed more than the current bonus; tested on group sums."""
    rule = "Summed over the group, the terminal feed is at most the current bonus (LV-GBV §5)"
    checks = [
        limit("terminal_feed", rule, it.current_bonus - it.terminal_feed, group, "warning")
        for group, it in splits.items()
        if it.terminal_feed
    ]
    stated = (group for group, fund in work.lines.given("terminal_fund").items() if fund)
    checks += [not_checked("terminal_feed", rule, f"contracts: {it}", it) for it in stated]
    return checks if LV_GBV.applies(work.year) else []


def project(
    settings: RegimeSettings,
    year: int,
    groups: Sequence[str],
    income: Floats,
    guaranteed: Floats,
    risk: Floats,
    other: Floats,
) -> Floats:
    """85% of the company's gains, if they are positive."""
    gains = income - guaranteed + risk + other
    return shared_by_gains(float(SHARE.at(year)) * np.maximum(gains.sum(axis=-1), 0.0), gains)
