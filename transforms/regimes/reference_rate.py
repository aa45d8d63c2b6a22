"""The reference rate of the German ZZR, by the corridor method (DeckRV §5(3)). All in percent."""

from collections.abc import Mapping, Sequence
from decimal import ROUND_UP, Decimal

from schemas.regime_settings import Germany


def _from(first: int, figures: str) -> dict[int, Decimal]:
    return dict(enumerate(map(Decimal, figures.split()), first))


CORRIDOR = Decimal("0.09")
BEFORE_CORRIDOR = _from(2011, "3.92 3.64 3.41 3.15 2.88 2.54 2.21")
YEAR_MEANS = _from(2009, "3.81 3.13 3.15 2.14 1.96")  # fixed by the text
YEAR_MEANS |= _from(2014, "1.42 0.87 0.51 0.85 0.96 0.23 -0.19 0.09 2.02 3.02 2.57 2.62")
NINE_MONTH_MEANS = _from(2018, "0.98 0.28 -0.16 0.04 1.71 3.04 2.65 2.56")


class SwapRatesMissingError(LookupError):
    """Its text names the month-ends that are needed."""


def up(rate: Decimal) -> Decimal:
    """To two decimals, away from zero."""
    return rate.quantize(Decimal("0.01"), ROUND_UP)


def corridor_steps(
    last: Decimal, nine_years: Sequence[Decimal], current: Decimal
) -> tuple[Decimal, Decimal]:
    """From last year's rate to the ten-year mean, and 9% of the way to the current mean."""
    return up((sum(nine_years) + current) / 10 - last), up(CORRIDOR * (current - last))


def corridor_rate(year: int, swap_rates: Mapping[int, Sequence[float]]) -> Decimal:
    """Each year takes the smaller step, if both lead the same way.

    `swap_rates` are month-end fractions from January on, and replace the built-in means.
    """

    def mean(of: int, months: int, built_in: Mapping[int, Decimal]) -> Decimal:
        if len(given := swap_rates.get(of, ())) >= months:
            return up(100 * sum(Decimal(str(it)) for it in given[:months]) / Decimal(months))
        if of not in built_in:
            last = "December" if months == 12 else "September"
            raise SwapRatesMissingError(f"January to {last} {of}")
        return built_in[of]

    start = min(year, max(BEFORE_CORRIDOR))
    rate = BEFORE_CORRIDOR[start]
    for t in range(start + 1, year + 1):
        nine_years = [mean(it, 12, YEAR_MEANS) for it in range(t - 9, t)]
        steps = corridor_steps(rate, nine_years, mean(t, 9, NINE_MONTH_MEANS))
        if steps[0] * steps[1] > 0:
            rate += min(steps, key=abs)
    return rate


def reference_path(own: Germany, year: int, group: str, horizon: int) -> list[float]:
    """A group's rate as a fraction, at this balance date and each one of the horizon."""
    if group in own.old_groups and own.old_reference_rate is not None:
        path = [own.old_reference_rate]
    elif own.reference_rate is not None:
        path = [own.reference_rate, *own.reference_path]
    else:
        path = [float(corridor_rate(year, own.swap_rates) / 100), *own.reference_path]
    return (path + path[-1:] * horizon)[: horizon + 1]
