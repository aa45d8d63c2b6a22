"""The declared rates by accounting group and profit class, beside last year's."""

from collections import defaultdict
from collections.abc import Iterator

from flows.publish.page import Part
from flows.publish.wording import Wording
from flows.report.blocks import Cell, Line, Table, figure
from flows.report.facts import Facts, Row
from flows.report.language import BLANK
from flows.report.sections.declaration import declared_terms


def declaration(facts: Facts, say: Wording) -> Part:
    """A table for each class, in every group that has a tariff of it."""
    year, previous = facts.run["year"], facts.previous
    now, before = (
        {it["profit_class"]: it for it in one["declaration"]} if one else {}
        for one in (facts, previous)
    )
    years, tables = [figure(str(it), "name") for it in (year + 1, year)], []
    for group, classes in _classes_by_group(facts, list(now | before)).items():
        for name, tariffs in classes.items():
            title = f"{say('column.accounting_group')} {group} · " * bool(group)
            title += f"{say('column.profit_class')} {name}"
            head = Cell(f"{say('publication.tariffs')}: {', '.join(tariffs) or BLANK}")
            lines = _rates(say, now.get(name), before.get(name), previous is not None)
            tables.append(Table("rates", title, [head, *years], list(lines)))
    lead = [say("publication.lead", year=year + 1), say("declaration.guarantee")]
    if previous and not previous.standing:
        lead.append(say("publication.unapproved", year=year))
    return Part("declaration", say("declaration.title"), tables, " ".join(lead))


def _classes_by_group(facts: Facts, declared: list[str]) -> dict[str, dict[str, list[str]]]:
    """Each class's tariffs. Those of no tariff come last, under a group without a name."""
    groups: dict[str, dict[str, list[str]]] = defaultdict(dict)
    for name in declared:
        own = [
            it
            for it in facts["tariffs"]
            if name in (it["profit_class"], it["profit_class_in_payment"])
        ]
        for tariff in own:
            groups[tariff["accounting_group"]].setdefault(name, []).append(tariff["tariff"])
        if not own:
            groups[""][name] = []
    return dict(sorted(groups.items(), key=lambda it: (not it[0], it[0])))


def _rates(say: Wording, now: Row | None, before: Row | None, compared: bool) -> Iterator[Line]:
    """A dash is a term that had no effect in that year."""
    terms, earlier = (
        {say(f"publication.{key}"): say.label(key, it[key]) for key in ("system", "use")}
        | declared_terms(say, it)
        if it
        else {}
        for it in (now, before)
    )
    for name in terms | earlier:
        value, was = terms.get(name, BLANK), earlier.get(name, BLANK)
        changed = "changed" if compared and value != was else ""
        last = figure(was if compared else say("document.not_given"), "nil")
        yield Line([Cell(name), figure(value, changed), last])
