"""What a header or a code may mean, going by its text alone."""

import re
import tomllib
from difflib import SequenceMatcher
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

from flows.reading import words
from flows.reading.header import Request, bare_key, supplied
from schemas.table import Column

_HINTS = tomllib.loads(Path(__file__).with_name("hints.toml").read_text("utf-8"))

SURE, USUAL, DOUBTFUL, ALIKE, FAINT, BY_CONTENT = 1.0, 0.9, 0.8, 0.7, 0.6, 0.5
"""How far a guess can be trusted. Only what the reader itself would take is sure."""


class Likeness(NamedTuple):
    """That a header may be one of our columns."""

    column: str
    trust: float
    reason: str


def meanings(header: str, request: Request) -> list[Likeness]:
    """The columns of a table that a header may stand for."""
    key, known = bare_key(header), supplied(request.model)
    if key in request.spellings:
        return [Likeness(request.spellings[key], SURE, "")]
    hinted = [
        Likeness(name, USUAL, "a usual name for it")
        for name, form in _HINTS["columns"].items()
        if re.fullmatch(form, key)
    ] + [
        Likeness(name, DOUBTFUL, it["why"])
        for name, it in _HINTS["doubtful"].items()
        if re.fullmatch(it["names"], key)
    ]
    if hinted or has_a_meaning(header):
        return [it for it in hinted if it.column in known]
    found = (
        Likeness(name, trust, "the name is alike")
        for spelling, name in request.spellings.items()
        if (trust := _resemblance(header, spelling))
    )
    return [it for it in found if it.trust > FAINT or not known[it.column].optional]


@lru_cache(maxsize=4096)
def has_a_meaning(header: str) -> bool:
    """The header is a name of some column of some table, or of something that we do not read."""
    key = bare_key(header)
    forms = [*_HINTS["columns"].values(), *(it["names"] for it in _HINTS["doubtful"].values())]
    return key in _every_name() or any(re.fullmatch(it, key) for it in (*forms, *_HINTS["others"]))


def remark(header: str) -> str:
    """What to tell of a header that resembles one of ours, and is none."""
    key = bare_key(header)
    return next((it for form, it in _HINTS["others"].items() if re.fullmatch(form, key)), "")


def code_meant(text: str, column: Column) -> object:
    """The column's code that a text most likely abbreviates, or None."""
    key, codes = (
        words.key(text.removesuffix(".0").replace("/", "in")),
        {str(it): it for it in column.codes},
    )
    topic = column.name.replace("partner_", "").replace("annuity_f", "premium_f")
    for code, form in _HINTS["codes"].get(topic, {}).items():
        if re.fullmatch(form, key):
            return codes[code]
    known = words.spellings(column.codes, "codes")
    alike = {
        code
        for name, code in known.items()
        if len(key) > 2 and (name.startswith(key) or _resemblance(text, name) >= ALIKE)
    }
    return alike.pop() if len(alike) == 1 else None


@cache
def _every_name() -> set[str]:
    return set(words.spellings(words.OTHERS["columns"], "columns"))


def _resemblance(text: str, spelling: str) -> float:
    """`ALIKE` for Vers.-Beg. or a misspelling, `FAINT` for VSBGN or a name within a longer one."""
    key = bare_key(text)
    if not 2 < len(key) < 60:
        return 0
    if key[0] == spelling[0]:
        parts = words.snake(re.sub("(?<=[a-z])(?=[A-Z])", " ", text[:200])).split("_")
        shortened = len(parts) > 1 or text.endswith(".")
        if shortened and len(parts) < 5 and re.match(".*".join(parts), spelling):
            return ALIKE
        if SequenceMatcher(None, key, spelling).ratio() >= 0.86:
            return ALIKE
        letters = iter(spelling)
        if len(key) > 3 and all(it in letters for it in key):
            return FAINT
    return FAINT if len(spelling) > 4 and spelling in key else 0
