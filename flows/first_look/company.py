"""The settings of the company itself. Exports rarely tell them, so most are left to the user."""

import re
from collections.abc import Iterator, Mapping
from datetime import date

from flows.first_look.census import Found
from flows.first_look.settings_text import Line
from flows.reading import numbers
from flows.reading.header import supplied


def company(name: str, found: Mapping[str, Found]) -> Iterator[Line]:
    """`name`, `year`, `currency` and `regime`."""
    yield Line(("name",), name, "as the report shows it; this is the folder's name")
    year, reason = _year(found.get("contracts"))
    yield Line(("year",), year, f"needed: the business year that has ended; {reason}", sure=False)
    shown = _currencies(found)
    if shown in ({"EUR"}, {"CHF"}):
        yield Line(("currency",), min(shown), "as the amounts show it")
    else:
        yield Line(("currency",), "EUR", 'needed: that of all amounts, or "CHF"', sure=False)
    yield Line(
        ("regime",),
        "CH" if shown == {"CHF"} else "AT",
        'needed for a run: whose law applies, "AT", "DE" or "CH"',
        sure=False,
    )


def _year(contracts: Found | None) -> tuple[int, str]:
    if contracts:
        titles = " ".join(contracts.lead.header.titles.values())
        if stated := re.search(r"31\. ?12\. ?(20[0-9]{2})|(20[0-9]{2})-12-31", titles):
            return int(stated[1] or stated[2]), f"the export's title has {stated[0]}"
        if days := [*contracts.values("start_date"), *contracts.values("exit_date")]:
            return min(max(days).year, date.today().year), f"the latest date is {max(days)}"
    return date.today().year - 1, "this is merely last year"


def _currencies(found: Mapping[str, Found]) -> set[str]:
    """Those that the headers and cells of amounts name."""
    texts = []
    for lead in (it.lead for it in found.values()):
        known = supplied(lead.header.request.model)
        for at in (it.at for name, it in lead.guesses.items() if known[name].unit == "currency"):
            texts += [lead.header.names[at], *lead.contents[at].filled]
    signs = re.findall(rf"(?<![^\W\d_]){numbers.CURRENCY}(?![^\W\d_])", "\n".join(texts))
    return set(map(numbers.currency, set(signs)))
