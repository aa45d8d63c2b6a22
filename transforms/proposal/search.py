"""Raising all classes together, each until a limit stops it."""

from collections.abc import Callable, Mapping

from transforms.checks import Check
from transforms.proposal.ladder import Ladder

Broken = Callable[[Mapping[str, float]], list[Check]]
"""The limits that a rate for each class breaks."""


def highest_rates(
    ladders: Mapping[str, Ladder], broken: Broken
) -> tuple[dict[str, float], dict[str, Check | None]]:
    """Each class's rate, and the limit that one more step breaks; None at the top of its ladder.

    The lowest rates must break none. Where one more step fits for some classes only, those that
    come first get it.
    """
    level = min(min(it.rungs) for it in ladders.values())
    top = max(max(it.rungs) for it in ladders.values())
    rates = {name: it.rate(level) for name, it in ladders.items()}

    def raised(names: list[str], to: int) -> dict[str, float]:
        return rates | {name: ladders[name].rate(to) for name in names}

    rising = list(ladders)
    while rising and level < top:
        beyond = top + 1
        while beyond - level > 1:
            middle = (level + beyond) // 2
            level, beyond = (level, middle) if broken(raised(rising, middle)) else (middle, beyond)
        rates, level = raised(rising, level), level + 1
        for name in list(rising):
            if broken(raised([name], level)):
                rising.remove(name)
            else:
                rates = raised([name], level)
    return _settle(ladders, rates, broken)


def _settle(
    ladders: Mapping[str, Ladder], rates: dict[str, float], broken: Broken
) -> tuple[dict[str, float], dict[str, Check | None]]:
    """Name each class's limit among the final rates. Should a step fit after all, take it."""
    limits: dict[str, Check | None] = {}
    for name, ladder in ladders.items():
        higher = [it for it in ladder.rungs.values() if it > rates[name]]
        failed = broken(rates | {name: higher[0]}) if higher else []
        if higher and not failed:
            return _settle(ladders, rates | {name: higher[0]}, broken)
        limits[name] = failed[0] if failed else None
    return rates, limits
