"""The report's words and number formats."""

import re
import tomllib
from collections.abc import Iterable, Sequence
from datetime import datetime
from decimal import ROUND_HALF_UP, Decimal
from functools import cache
from importlib.resources import files
from typing import Any

LANGUAGES = ("en", "de")
BLANK = "–"

Number = Decimal | float

_FIGURE = re.compile(r"\d+(?:,\d{3})*(?:\.\d+)?")
_CITATION = re.compile(r"\(((?:LV-GBV|BGBl|VU-HZV|MindZV|RechVersV|VVG|AVO).*)\)$")
_MOST_LISTED = 8
_SIZES = (("billions", 1e9), ("millions", 1e6), ("thousands", 1e3))


@cache
def vocabulary() -> dict[str, dict[str, Any]]:
    """The files in `words`, by topic and key. An entry is `[English, German]` or German alone."""
    folder = files("flows.report") / "words"
    texts = (folder.joinpath(f"{it}.toml").read_text("utf-8") for it in ("page", "labels", "law"))
    return {topic: words for text in texts for topic, words in tomllib.loads(text).items()}


class Language:
    """English or German. Swiss companies get 1’234.56 in both, and ss for ß."""

    def __init__(self, code: str, regime: str) -> None:
        self.code, self.regime = code, regime
        self._german, self._swiss = code == "de", regime == "CH"
        marks = "’." if self._swiss else ".," if self._german else ",."
        self._signs = str.maketrans(",.-", marks + "−")
        self._space = "\u00a0" if self._german else ""

    def __call__(self, key: str, /, **values: object) -> str:
        """The text `topic.key`, with the values put in."""
        return self._text(*key.split(".")).format(**values)

    def counted(self, key: str, count: int, /, **values: object) -> str:
        """A text about `count` things, which for a single one is `key_one`."""
        return self(f"{key}_one" if count == 1 else key, count=self.number(count), **values)

    def listed(self, names: Iterable[str]) -> str:
        """The distinct names; of many, the first few."""
        distinct = list(dict.fromkeys(names))
        if len(distinct) <= _MOST_LISTED + 1:
            return ", ".join(distinct)
        first, rest = ", ".join(distinct[:_MOST_LISTED]), len(distinct) - _MOST_LISTED
        return self("page.and_more", names=first, count=self.number(rest))

    def label(self, topic: str, code: str) -> str:
        """The name of a code; an unknown one stands for itself."""
        return self(f"{topic}.{code}") if code in vocabulary()[topic] else code

    def stored(self, topic: str, code: str, english: str) -> str:
        """A text that the ledger holds in English. The German one takes its figures and law."""
        if not self._german or code not in vocabulary()[topic]:
            return re.sub(r"\b\d[\d,]*\.\d\d$", lambda it: it[0].translate(self._signs), english)
        cited = _CITATION.search(english)
        figures = [it.translate(self._signs) for it in _FIGURE.findall(english)]
        try:
            german = self._text(topic, code).format(*figures)
        except IndexError:  # stored by a release that worded it otherwise
            return english
        return f"{german} ({self.section(cited[1])})" if cited else german

    def choose(self, words: tuple[str, str]) -> str:
        """Of an English and a German text."""
        return self._spelled(words[self._german])

    def _spelled(self, text: str) -> str:
        return text.replace("ß", "ss") if self._swiss else text

    def section(self, text: str) -> str:
        """A place in the law."""
        return text.replace(" item ", " Z ").replace(" before ", " vor ") if self._german else text

    def _text(self, topic: str, key: str) -> str:
        """A key that ends in the regime, such as `title_CH`, comes before the plain one."""
        words = vocabulary()[topic]
        entry = words.get(f"{key}_{self.regime}") or words[key]
        return self._spelled(entry if isinstance(entry, str) else entry[self._german])

    def number(self, value: Number | None, places: int = 0) -> str:
        """Rounded half away from zero, and never a negative zero."""
        if value is None:
            return BLANK
        exact = Decimal(str(value))
        if exact.is_finite() and exact.adjusted() < 20:
            exact = exact.quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP)
        return f"{exact:z,.{places}f}".translate(self._signs)

    def money(self, value: Number | None) -> str:
        """An amount to the cent."""
        return self.number(value, 2)

    def exact(self, value: Number, least: int = 0) -> str:
        """With all the places that it has, up to eight."""
        places = len(f"{value:.8f}".rstrip("0").partition(".")[2])
        return self.number(value, max(places, least))

    def percent(self, value: Number | None, places: int = 2) -> str:
        """A computed rate."""
        if value is None:
            return BLANK
        return f"{self.number(Decimal(str(value)) * 100, places)}{self._space}%"

    def rate(self, value: Number, least: int = 0) -> str:
        """A rate that someone has set, which is therefore not rounded."""
        return f"{self.exact(value * 100, least)}{self._space}%"

    def per_mille(self, value: Number) -> str:
        """`rate`, in thousandths."""
        return f"{self.exact(value * 1000)}{self._space}‰"

    def unit(self, axis: Sequence[float], currency: str) -> tuple[float, str]:
        """The unit in which an axis counts, and its name, such as `million EUR`."""
        for name, unit in _SIZES:
            if max(map(abs, axis)) >= 2 * unit:
                return unit, f"{self(f'page.{name}')} {currency}"
        return 1, currency

    def time(self, moment: datetime) -> str:
        """A moment in UTC."""
        return f"{moment:%d.%m.%Y, %H:%M} UTC" if self._german else f"{moment:%Y-%m-%d %H:%M} UTC"
