"""Compares names as people write them. `words.toml` has the other names that ours go by."""

import re
import tomllib
import unicodedata
from collections.abc import Collection, Iterable
from difflib import get_close_matches
from fnmatch import fnmatchcase
from functools import lru_cache
from pathlib import Path
from typing import TypeVar

_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})

OTHERS = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
Name = TypeVar("Name")


@lru_cache(maxsize=8192)
def snake(name: str) -> str:
    """Lower case, with umlauts spelt out and one underscore between words."""
    folded = unicodedata.normalize("NFKC", name).casefold().translate(_UMLAUTS)
    return re.sub(r"[\W_]+", "_", folded).strip("_")


def key(name: str) -> str:
    """What is left of a name when case, spaces and punctuation do not count."""
    return snake(name).replace("_", "")


def spellings(names: Collection[Name], topic: str) -> dict[str, Name]:
    """Each of `names` under its own `key`, and those of its other names in a part of the file."""
    others = OTHERS.get(topic, {})
    found = {key(other): name for name in names for other in others.get(str(name), "").split()}
    return found | {key(str(name)): name for name in names}


def nearest(name: str, names: Iterable[str], cutoff: float = 0.7) -> str | None:
    """The one of `names` that `name` is most likely a misspelling of."""
    by_key = {key(it): it for it in names}
    found = get_close_matches(key(name)[:100], by_key, 1, cutoff)
    return by_key[found[0]] if found else None


def suggestion(name: str, names: Iterable[str]) -> str:
    """A remedy for a name that is none of `names`."""
    names = list(names)
    if near := nearest(name, names):
        return f"did you mean {near!r}?"
    return f"choose from {listed(names)}" if names else "remove it"


def listed(names: Iterable[object], most: int = 12) -> str:
    """A few names for a message, each cut to a readable length."""
    texts = [text if len(text := str(name)) <= 40 else text[:39] + "…" for name in names]
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def matches(patterns: Iterable[str], *names: str) -> bool:
    """One of the names fits one of the patterns of the setting `ignore`."""
    plain = [it.replace("\\", "/").replace("[", "[[]").rstrip("/").lower() for it in patterns]
    return any(fnmatchcase(name.lower(), it) for name in names for it in plain)
