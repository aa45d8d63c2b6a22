"""What a column may be, going by a sample of its cells."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import permutations

import polars as pl

from flows.reading import dates, numbers
from schemas.reading_settings import Dialect
from schemas.table import Column
from schemas.vocabulary import MAX_AGE

NOTHING = (
    r"(?i)^(?:[-–—.?/ ]+|n/?a|null|k\.? ?a\.?|keine?r?|ohne|entfällt|lebensl\w*\.?|[.0-]{8,10}"
    r"|31\.?12\.?[29]999|[29]999-?12-?31.*|9{8})$"
)
"""What exports write in place of an empty cell."""
SHORT_DATES = ("%d.%m.%y", "%d%m%y", "%y%m%d", "%d/%m/%y")
MOST_CODES = 40

_NEARLY_ALL = 0.9
_SEXES = ({"1", "2"}, {"m", "w"}, {"m", "f"}, {"männlich", "weiblich"})


def first_year() -> int:
    """The earliest year that two digits can stand for, if no date is beyond next year."""
    return date.today().year - 98


@dataclass
class Content:
    """A column's sample. `cells` has a text or null for every row."""

    cells: pl.Series

    @cached_property
    def filled(self) -> pl.Series:
        """The cells that say something."""
        return self.cells.filter(~self.cells.str.contains(NOTHING))

    @cached_property
    def numbers(self) -> pl.Series:
        """Each cell as a number, in either style."""
        text = self.cells.str.replace(rf"{numbers.RATE_SIGN}|(?i) *Jahre?$", "").str.strip_chars()
        point, comma = numbers.readings(text, numbers.CURRENCY)
        thousands = text.str.contains(r"^[1-9][0-9]{0,2}\.[0-9]{2}0$").fill_null(False)
        return comma.zip_with(thousands, point.fill_null(comma))

    @cached_property
    def days(self) -> pl.Series:
        """Each cell as a date, where it looks like one. A bare day number does not."""
        shown = self.cells.set(self.cells.str.contains(dates.SERIAL).fill_null(False), None)
        dialect = Dialect(date_format=SHORT_DATES[0], first_year=first_year())
        dotted = shown.set(shown.str.contains("^[0-9]{1,7}$").fill_null(False), None)
        day_first, month_first = dates.readings(dotted, dialect)
        return day_first.fill_null(month_first)

    def mostly(self, tests: pl.Series) -> bool:
        """The test holds for nearly all filled cells, or for all but one of a few."""
        count = len(self.filled)
        return tests.sum() >= max(min(_NEARLY_ALL * count, count - 1), count / 2 + 0.1)

    @property
    def is_dates(self) -> bool:
        """It holds dates."""
        return self.mostly(self.days.is_not_null())

    def is_whole(self, least: int, most: int) -> bool:
        """It holds whole numbers in that range."""
        return self.mostly(self.numbers.is_between(least, most) & (self.numbers % 1 == 0))

    @property
    def is_full(self) -> bool:
        """Nearly every row has a cell."""
        return len(self.filled) >= max(_NEARLY_ALL * len(self.cells), 1)

    def fits(self, column: Column) -> bool:
        """Some setting could make the cells values of the column."""
        if self.filled.is_empty():
            return column.nullable or column.optional or self.cells.is_empty()
        if column.unit == "date":
            return self.is_dates or self.mostly(self.cells.str.contains("^(?:0|[0-9]{5,6})$"))
        if column.codes or column.unit == "flag":
            return self.filled.n_unique() <= MOST_CODES and not self.is_dates
        if column.unit == "years":
            return self.is_whole(-MAX_AGE, MAX_AGE)
        if column.dtype.is_numeric():
            return self.mostly(self.numbers.is_not_null())
        return column.name.endswith("_id") or not self.is_dates


def by_content(
    free: Mapping[int, Content], found: Mapping[str, Content]
) -> Iterator[tuple[str, int, str]]:
    """For what contracts need and no header names: the column, a free position, and the reason."""
    free, found = dict(free), dict(found)

    def full(test: Callable[[Content], object]) -> list[int]:
        return [at for at, it in free.items() if it.is_full and test(it)]

    def births() -> list[int]:
        start = found.get("start_date")
        days = past_dates()
        return [at for at in days if free[at].mostly(free[at].days < start.days)] if start else []

    def past_dates() -> list[int]:
        limit = date(date.today().year + 1, 12, 31)
        days = full(lambda it: it.is_dates and it.mostly(it.days <= limit))
        varied = [at for at in days if free[at].days.n_unique() > 1]
        return sorted(varied, key=lambda at: -_median(free[at].days.to_physical()))

    def years() -> list[int]:
        return [at for at, it in free.items() if it.is_whole(0, 100) and _median(it.numbers) > 4]

    def are_terms(whole: Content, paying: Content) -> bool:
        within = paying.numbers <= whole.numbers
        return _share(within) > _NEARLY_ALL and _share(paying.numbers == whole.numbers) > 0.25

    def terms() -> list[int]:
        if paying := found.get("premium_term"):
            return [at for at in years() if are_terms(free[at], paying)]
        pairs = [a for a, b in permutations(years()[:20], 2) if are_terms(free[a], free[b])]
        return pairs or sorted(years(), key=lambda at: -_share(free[at].numbers % 5 == 0))

    def premium_terms() -> list[int]:
        candidates = (at for at, it in free.items() if it.is_whole(0, 100))
        return [at for at in candidates if "term" in found and are_terms(found["term"], free[at])]

    def sums() -> list[int]:
        amounts = full(lambda it: not it.is_dates and it.mostly(it.numbers >= 100))
        return sorted(amounts, key=lambda at: -_share(free[at].numbers % 100 == 0))

    def is_id(it: Content) -> bool:
        plain = it.mostly(it.cells.str.contains(r"^[^,]*[0-9]{3}[^,]*$")) and not it.is_dates
        amounts = it.mostly(it.numbers % 100 == 0) or (it.numbers % 1 != 0).any()
        return plain and not amounts and it.filled.is_unique().all()

    def is_tariff(it: Content) -> bool:
        few = it.filled.n_unique() <= max(len(it.filled) // 3, 5)
        return few and it.mostly(it.cells.str.contains(r"\p{L}.*[0-9]|[0-9].*\p{L}|^\p{Lu}{2,5}$"))

    rules: dict[str, tuple[str, Callable[[], list[int]]]] = {
        "contract_id": ("no two cells are the same", lambda: full(is_id)),
        "sex": (
            "it has two codes such as those of a sex",
            lambda: full(lambda it: set(it.filled.str.to_lowercase()) in _SEXES),
        ),
        "start_date": ("it has the latest dates that are past", past_dates),
        "birth_date": ("its dates lie before the start", births),
        "tariff": ("it has a few short names", lambda: full(is_tariff)),
        "sum_insured": ("it has the roundest amounts", sums),
        "term": ("its numbers could be terms", terms),
        "premium_term": ("its numbers reach the term and never pass it", premium_terms),
        "entry_age": ("its numbers could be ages", years),
    }
    for name, (reason, candidates) in rules.items():
        if not is_given(name, found) and (places := candidates()):
            found[name] = free.pop(places[0])
            yield name, places[0], reason


def is_given(name: str, found: Mapping[str, object]) -> bool:
    """The column is found. Either of birth date and entry age stands in for the other."""
    ages = {"entry_age", "birth_date"}
    return bool((ages if name in ages else {name}) & found.keys())


def _median(values: pl.Series) -> float:
    return float(values.to_frame().median().item() or 0)


def _share(tests: pl.Series) -> float:
    return int(tests.sum()) / max(tests.count(), 1)
