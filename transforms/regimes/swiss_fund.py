"""Switzerland's surplus funds: whose they are, which losses they cover, and what they pay out."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from decimal import Decimal

from schemas.notices import Gravity, Kind
from schemas.regime_settings import RegimeSettings
from transforms.checks import Check, limit, unless_failed
from transforms.money import ZERO, book
from transforms.regimes.parameters import Parameter
from transforms.regimes.workings import Carried, Workings, oldest_first
from transforms.rfb import Split, share_by_gains, together, total

LEAST_PAYOUT = Parameter("AVO Art. 136–138", {2006: "0.2"})
MOST_PAYOUT_THIRDS = Parameter("AVO Art. 151–153", {2006: "2"})
PAYOUT_YEARS = Parameter("AVO Art. 151–153", {2006: "5"})

UNDATED = Kind(
    "fund_undated",
    Gravity.ASSUMPTION,
    "The five-year rule takes {amount:,} of the occupational fund as added in {year} at the "
    "latest. Give its real years in carry_forwards as kind fund_addition.",
    "Für die Fünfjahresfrist gelten {amount:,} des Fonds der beruflichen Vorsorge als spätestens "
    "{year} zugewiesen. Geben Sie die wirklichen Jahre in carry_forwards mit der Art "
    "fund_addition an.",
)


def portfolios(settings: RegimeSettings, groups: Iterable[str]) -> dict[str, list[str]]:
    """The groups under the quota, those with accounts of their own, and all others."""
    names = dict.fromkeys(settings.switzerland.occupational_groups, "occupational")
    names |= dict.fromkeys(settings.switzerland.own_account_groups, "own_account")
    found: dict[str, list[str]] = {"occupational": [], "own_account": [], "private": []}
    for group in groups:
        found[names.get(group, "private")].append(group)
    return found


def funds(settings: RegimeSettings, groups: Iterable[str]) -> dict[str, list[str]]:
    """The groups of each fund. The occupational one serves its own alone (AVO Art. 151(2))."""
    quota, own, private = portfolios(settings, groups).values()
    return {"occupational": quota + own, "private": private}


def size(work: Workings, groups: list[str]) -> Decimal:
    """What these groups hold at the balance date."""
    return max(total(work.rolls[group].closing for group in groups), ZERO)


def offset_loss(work: Workings, groups: list[str]) -> None:
    """Last year's loss comes out of the fund of these groups, unless they book a loss cover."""
    loss = _loss_brought_forward(work)
    if loss and not work.lines.given("loss_cover", groups):
        held = {group: work.rolls[group].closing for group in groups}
        for group, cover in share_by_gains(min(loss, size(work, groups)), held).items():
            label = "Loss brought forward, set against the fund"
            work.note("loss_cover", label, "AVO Art. 150", cover, group)
            work.rolls[group] = replace(work.rolls[group], loss_cover=cover)


def _loss_brought_forward(work: Workings) -> Decimal:
    return total(it.left for it in work.brought_forward("loss"))


def close(work: Workings) -> None:
    """Once every group is settled: test the booked loss cover, and age the occupational fund."""
    occupational, private = funds(work.books.settings, work.rolls).values()

    def check_cover(name: str, groups: list[str], most: Decimal, rule: str) -> None:
        if work.lines.given("loss_cover", groups):
            covered = total(work.rolls[it].loss_cover for it in groups)
            work.checks.append(limit("loss_cover", rule, most - covered, name))

    rule = "The fund covers no more than the loss brought forward (AVO Art. 150)"
    check_cover("occupational", occupational, _loss_brought_forward(work), rule)
    result = total(work.rolls[it].gross_surplus - work.special_reserves(it) for it in private)
    rule = "The fund covers no more than the year's deficit after provisions (AVO Art. 136(3))"
    check_cover("private", private, max(-result, ZERO), rule)
    if occupational:
        _age(work, occupational)


def _age(work: Workings, groups: list[str]) -> None:
    """Carry the fund by year of addition. Direct credit passes through; the oldest money leaves."""
    additions = {it.year: it for it in work.brought_forward("fund_addition")}
    opening = total(work.rolls[group].opening for group in groups)
    if (undated := opening - total(it.left for it in additions.values())) > 0:
        last = additions.get(work.year - 1, Carried("fund_addition", work.year - 1))
        # What was used before came out of the dated part.
        additions[last.year] = Carried(last.kind, last.year, last.left + undated, undated=undated)
        work.notices.append(UNDATED(amount=undated, year=last.year))
    added = total(work.rolls[group].allocation + work.direct_credit(group) for group in groups)
    held = [*additions.values(), Carried("fund_addition", work.year, added)]
    gone = total(it.left for it in held) - size(work, groups)
    taken = oldest_first(gone, [it.left for it in held])
    work.carried += [it for it in map(Carried.less, held, taken) if it.left > 0]


def limits(work: Workings, splits: Mapping[str, Split]) -> list[Check]:
    """The payout rules. The fund is the closing RfB without the terminal fund.

    Every bonus comes from the fund, so next year's direct credit counts as paid out of it.
    """
    quota, own, private = portfolios(work.books.settings, splits).values()
    year, checks = work.year, []

    def of(groups: list[str]) -> Split:
        return together(splits[it] for it in groups)

    def fund(groups: list[str]) -> Decimal:
        return max(of(groups).closing - of(groups).terminal_fund, ZERO)

    def paid(groups: list[str]) -> Decimal:
        return of(groups).declared + of(groups).next_direct_credit

    def add(
        name: str, rule: str, room: Decimal, groups: list[str], needs: str | None = None
    ) -> None:
        if groups:
            check = limit(name, rule, room, groups[0] if len(groups) == 1 else None)
            checks.append(unless_failed(check, needs))

    least = book(LEAST_PAYOUT.at(year) * fund(private))
    rule = f"At least 20% of the non-occupational fund is distributed ({LEAST_PAYOUT.section})"
    add("fund_least_payout", rule, paid(private) - least, private)

    section = PAYOUT_YEARS.section
    if work.loss_year:
        most, rule = ZERO, "No occupational bonuses after a negative balance (AVO Art. 152(3))"
        add("loss_year_ban", rule, -paid(quota), quota)
    else:
        most = book(MOST_PAYOUT_THIRDS.at(year) * fund(quota) / 3)
        rule = f"At most two thirds of the occupational fund are distributed ({section})"
        add("fund_most_payout", rule, most - paid(quota), quota)

    # Next year's bonuses are the last chance for what was added five years before them.
    both, oldest = quota + own, year + 1 - PAYOUT_YEARS.at(year)
    additions = [it for it in work.carried if it.kind == "fund_addition"]
    old = total(it.left for it in additions if it.year <= oldest)
    due = min(max(old - of(both).terminal_fund, ZERO), most + fund(own))
    undated = any(it.year > oldest and (it.undated or ZERO) > it.used for it in additions)
    rule = f"Each addition to the fund is distributed within five years ({section})"
    needs = "carry_forwards: fund_addition" if undated else None
    add("fund_five_years", rule, paid(both) - due, both, needs)
    return checks
