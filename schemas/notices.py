"""Warnings, in English and German: gravest first, and one entry for each kind."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from enum import IntEnum
from string import Formatter
from typing import Any, NamedTuple

_MOST_LISTED = 12
_GERMAN_MARKS = str.maketrans({",": ".", ".": ",", "%": "\u00a0%"})


class Gravity(IntEnum):
    """What is at stake, the gravest first."""

    SOLVENCY = 1  # the rates may not be affordable
    LAW = 2  # a legal rule may be broken
    DATA = 3  # input may be lost or misread
    BOOKS = 4  # accounts, contracts and last year's run disagree
    ASSUMPTION = 5  # the run had to assume something
    NOTE = 6


class Words(NamedTuple):
    """A value that differs by language."""

    english: str
    german: str


@dataclass(frozen=True)
class Kind:
    """A kind of warning. Its texts say what is wrong, and then what to do.

    They are format strings. A part in « » is repeated for each notice that agrees in the rest, as
    in "No rfb_opening for «{group!r}»". German numbers get German marks.
    """

    name: str
    gravity: Gravity
    english: str
    german: str

    def __call__(self, **values: Any) -> "Notice":
        """One occurrence."""
        return Notice(self, values)


@dataclass(frozen=True)
class Notice:
    """One occurrence of a kind of warning."""

    kind: Kind
    values: Mapping[str, Any]


class Entry(NamedTuple):
    """A warning as it is shown and stored."""

    message: str
    kind: str
    gravity: int
    message_german: str


_PLAIN = Kind("other", Gravity.NOTE, "{text}", "{text}")


def plain(text: str) -> Notice:
    """A warning in English alone, for commands that write no report."""
    return _PLAIN(text=text)


def gathered(notices: Iterable[Notice]) -> list[Entry]:
    """An entry for each kind, gravest first, and else in the order of first occurrence."""
    alike: dict[tuple[Kind, str], list[Notice]] = {}
    for notice in notices:
        before, _, after = _parts(notice.kind.english)
        frame = _Filler(german=False).vformat(before + after, (), notice.values)
        alike.setdefault((notice.kind, frame), []).append(notice)
    entries = (
        Entry(_text(its, german=False), kind.name, int(kind.gravity), _text(its, german=True))
        for (kind, _), its in alike.items()
    )
    return sorted(entries, key=lambda it: it.gravity)


def messages(notices: Iterable[Notice]) -> list[str]:
    """The English texts of `gathered`."""
    return [it.message for it in gathered(notices)]


def _parts(template: str) -> tuple[str, str, str]:
    before, _, rest = template.partition("«")
    each, _, after = rest.partition("»")
    return before, each, after


def _text(notices: list[Notice], german: bool) -> str:
    kind, fill = notices[0].kind, _Filler(german).vformat
    before, each, after = _parts(kind.german if german else kind.english)
    items = list(dict.fromkeys(fill(each, (), it.values) for it in notices))
    listed = ("; " if ", " in each else ", ").join(items[:_MOST_LISTED])
    if more := len(items[_MOST_LISTED:]):
        listed += f" und {more} weitere" if german else f" and {more} more"
    return fill(before, (), notices[0].values) + listed + fill(after, (), notices[0].values)


@dataclass(frozen=True)
class _Filler(Formatter):
    german: bool

    def format_field(self, value: Any, format_spec: str) -> str:
        text = format(value[self.german] if isinstance(value, Words) else value, format_spec)
        is_number = isinstance(value, int | float | Decimal)
        return text.translate(_GERMAN_MARKS) if self.german and is_number else text
