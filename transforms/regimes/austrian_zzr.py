"""The Austrian ZZR (VU-HZV §3): the inputs of its formula, and the limits on releasing it.

It is one amount for the company. What it must be is an input, `zzr_target_closing`.
"""

from decimal import Decimal

from transforms.checks import identity, limit, not_checked
from transforms.money import ZERO, book
from transforms.regimes.parameters import Parameter
from transforms.regimes.workings import Carried, Workings, oldest_first
from transforms.rfb import total

YIELD_YEARS = Parameter("VU-HZV §3(2)", {1950: "1", 2020: "5"})
REFILL_YEARS = Parameter("VU-HZV §3(5)", {2016: "5"})


def yield_years(year: int) -> range:
    """The years whose federal bond yields make the reference rate."""
    return range(year - int(YIELD_YEARS.at(year)), year)


def note_inputs(work: Workings) -> None:
    """Mean guarantee = the year's guaranteed interest / last year's reserve; and the mean yield."""
    books, lines, section = work.books, work.lines, YIELD_YEARS.section
    if not (yields := books.settings.austria.bond_yields):
        return
    years = yield_years(work.year)
    rate = sum(Decimal(str(yields[it])) for it in years) / Decimal(len(years))
    work.note_rate("zzr_reference_rate", "ZZR: reference rate", section, rate)
    of_contracts = {
        "department_reserves": books.opening_reserves,
        "department_interest": books.technical_interest,
    }
    missing = [it for it in of_contracts if not lines.given(it)]
    if missing and (len(missing) == 1 or lines.given("declared")):
        rule = f"The mean guarantee covers the whole life department ({section})"
        work.checks.append(not_checked("zzr_inputs", rule, f"accounts: {', '.join(missing)}"))
        return
    reserves, interest = (
        total((lines.given(item) or own).values()) for item, own in of_contracts.items()
    )
    work.note("zzr_reserves", "ZZR: reserves a year earlier", section, reserves)
    work.note("zzr_interest", "ZZR: guaranteed interest of the year", section, interest)
    if reserves > 0:
        work.note_rate("zzr_mean_guarantee", "ZZR: mean guarantee", section, interest / reserves)


def roll_forward(work: Workings, for_loss: Decimal) -> None:
    """Where its opening amount is known. `for_loss` is the release that covers the year's loss."""
    lines, stated = work.lines, work.lines.given("zzr_opening")
    approved = [it.amount for it in work.brought_forward("zzr_held") if it.year == work.year - 1]
    owed = work.brought_forward("zzr_loss_release")
    if not (stated or approved):
        if owed:
            _not_checked(work, "zzr_opening", owed)
        return
    opening = total(approved or stated.values())
    if stated and approved:
        rule = "The accounts open with the approved ZZR, which is the one used"
        difference = total(stated.values()) - opening
        work.checks.append(identity("zzr_opening", rule, difference, severity="warning"))
    closing = opening + total(map(work.special_reserves, lines.groups))
    work.note("zzr_opening", "ZZR at the start of the year", "VU-HZV §3", opening)
    work.note("zzr_closing", "ZZR at its end", "VU-HZV §3", closing)
    work.carried.append(Carried("zzr_held", work.year, closing))
    owed += [Carried("zzr_loss_release", work.year, for_loss)] * bool(for_loss)
    if not lines.given("zzr_target_closing"):
        _not_checked(work, "zzr_target_closing", owed)
        return
    required = lines.total("zzr_target_closing")
    work.note("zzr_required", "Required ZZR, as given", "VU-HZV §3(2)", required)
    free = max(opening - required, ZERO)
    work.note("zzr_releasable", "Most that an ordinary release may take", "VU-HZV §3(6)", free)
    ordinary = lines.total("zzr_release") + lines.total("zzr_loss_release") - for_loss
    work.checks.append(limit("zzr_release", _RELEASE_RULE, free - ordinary))
    _refill(work, owed, required - closing)


_RELEASE_RULE = "An ordinary release takes only what the ZZR has above its target (VU-HZV §3(6))"
_REFILL_RULE = "The ZZR reaches its target, but for loss releases not yet due back (VU-HZV §3(5))"


def _not_checked(work: Workings, item: str, owed: list[Carried]) -> None:
    for name, rule in (("zzr_release", _RELEASE_RULE), ("zzr_refill", _REFILL_RULE)):
        work.checks.append(not_checked(name, rule, f"accounts: {item}"))
    work.carried += owed


def _refill(work: Workings, owed: list[Carried], lacking: Decimal) -> None:
    """A fifth of each loss release is due back in each later year, until the target is reached."""
    years = REFILL_YEARS.at(work.year)
    not_due = total(
        min(book(it.amount * max(1 - (work.year - it.year) / years, ZERO)), it.left) for it in owed
    )
    left = [it.left for it in owed]
    if owed:
        label = "Loss releases that are due back this year"
        work.note("zzr_refill", label, REFILL_YEARS.section, total(left) - not_due)
    work.checks.append(limit("zzr_refill", _REFILL_RULE, not_due - lacking))
    refilled = map(Carried.less, owed, oldest_first(total(left) - lacking, left))
    work.carried += [it for it in refilled if it.left > 0]
