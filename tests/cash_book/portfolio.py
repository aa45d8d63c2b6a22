"""Who is insured, and what happens to them. Every seed has every story."""

import random
from datetime import date, timedelta

from tests.cash_book.policy import DAY, Exit, Policy, months_on

YEARS = (2025, 2026, 2027)
ORDINARY = {"old": 34, "new": 22, "bonus": 12, "hybrid": 6, "term": 22, "immediate": 6}
ORDINARY |= {"annuity": 5, "cash": 5, "keep": 5}
DEFERRED = ("annuity", "cash", "keep")


class Draw(random.Random):
    def day(self, first, last):
        return first + timedelta(self.randint(0, (last - first).days))

    def day_in(self, year):
        return self.day(date(year, 1, 1), date(year, 12, 31))

    def start_in(self, year):
        return date(year, 1, 1) if self.random() < 0.2 else self.day_in(year)

    def row(self, tariff, start=None, ends=None):
        """A contract whose term or deferral `ends` in that year, by default after the books."""
        start = start or self.start_in(self.randint(2008, 2023))
        last = (months_on(start, 12) - DAY).year
        years = (ends or self.randint(2029, 2038) + 4 * (start.year > 2023)) - last + 1
        frequency = self.choice([1, 1, 12, 12, 12, 4, 0])
        row = {"tariff": tariff, "sex": self.choice("MF"), "start_date": start, "term": years}
        row |= {"entry_age": self.randint(58, 66) - years, "premium_term": years}
        row |= {"sum_insured": 1000 * self.randint(20, 80), "premium_frequency": frequency or 1}
        if tariff in (*DEFERRED, "immediate"):
            row |= {"term": None, "sum_insured": 120 * self.randint(15, 40), "deferral": years}
            row |= {"annuity_frequency": self.choice([1, 12, 12])}
        if tariff == "immediate":
            del row["deferral"]
            return row | {"entry_age": 65, "premium_term": 1, "premium_frequency": 1}
        if tariff == "hybrid":
            return row | {"premium_frequency": 1}
        return row if frequency or tariff == "term" else row | {"premium_term": 1}

    def old_row(self, tariff):
        """One whose anniversary leaves room on both sides."""
        year = self.randint(2010, 2018)
        return self.row(tariff, self.day(date(year, 3, 1), date(year, 10, 31)))


def _ordinary(draw, year):
    for tariff in ("new", "new", "new", "bonus", "term", "term", "hybrid", "annuity", "immediate"):
        yield Policy(draw.row(tariff, draw.start_in(year)), "new")
    yield Policy(draw.row("new", date(year, 1, 1)), "new")
    for tariff in ("old", "old", "bonus", "hybrid", "term"):
        yield Policy(draw.row(tariff, ends=year), "maturity")
    for tariff in (draw.choice(["old", "bonus", "hybrid"]), draw.choice(DEFERRED), "immediate"):
        yield Policy(draw.row(tariff), "death", Exit(draw.day_in(year), "death"))
    for tariff in ("old", "new", "bonus", "hybrid", "term", draw.choice(DEFERRED)):
        yield Policy(draw.row(tariff), "lapse", Exit(draw.day_in(year), "lapse"))
    row = draw.old_row("old")
    yield Policy(row, "lapse", Exit(row["start_date"].replace(year=year), "lapse"))


def _events(draw, year):
    for tariff, days in (("new", -50), ("new", 40), ("hybrid", -9), ("keep", 60)):
        row = draw.old_row(tariff)
        day = row["start_date"].replace(year=year) + days * DAY
        yield Policy(row, "withdrawal", withdrawal=day)
    for tariff in DEFERRED:
        yield Policy(draw.row(tariff, ends=year), f"start: {tariff}")
    row = draw.row(draw.choice(DEFERRED), ends=year)
    last_day = months_on(row["start_date"], 12 * row["deferral"]) - DAY
    yield Policy(row, "lump sum", Exit(last_day, "maturity"))
    start = draw.day(date(year, 1, 1), date(year, 11, 30))
    yield Policy(draw.row("new", start), "void", Exit(start + 20 * DAY, "void"))
    yield Policy(draw.row("term", start), "void", Exit(start, "lapse"))


def _after_approval(draw, year):
    """What the books of `year` learn about the year before."""
    first, last = date(year - 1, 1, 2), date(year - 1, 12, 31)
    start = draw.day(date(year - 1, 7, 1), last)
    yield Policy(draw.row("new", start), "late void", Exit(start, "void", late=True))
    start = date(year - 1, 1, 1)
    yield Policy(draw.row("new", start), "late void", Exit(start, "lapse", late=True))
    for cause, tariffs in (("death", ["old", "immediate"]), ("lapse", ["new", "annuity"])):
        for before, tariff in zip((True, False), draw.sample(tariffs, 2), strict=True):
            row = draw.old_row(tariff)
            anniversary = row["start_date"].replace(year=year - 1)
            span = (first, anniversary - 2 * DAY) if before else (anniversary + DAY, last)
            yield Policy(row, f"late {cause}", Exit(draw.day(*span), cause, late=True))
    for column, by in (("sum_insured", 5000), ("term", 2), ("entry_age", -3)):
        row = draw.row(draw.choice(["old", "new"]))
        yield Policy(row, "correction", correction=(year, {column: row[column] + by}))
    yield Policy(draw.row("old"), "correction", correction=(year, {"tariff": "new"}))


def portfolio(seed):
    """The policies by their contract id."""
    draw = Draw(seed)
    policies = [Policy(draw.row(name)) for name, count in ORDINARY.items() for _ in range(count)]
    for year in YEARS:
        policies += [*_ordinary(draw, year), *_events(draw, year)]
        policies += _after_approval(draw, year) if year > YEARS[0] else []
    draw.shuffle(policies)
    return {f"{number:04}": it for number, it in enumerate(policies, 1)}
