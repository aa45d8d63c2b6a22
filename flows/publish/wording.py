"""The words of what is handed over, beside those of the report."""

import tomllib
from datetime import date
from functools import cache
from importlib.resources import files
from typing import Any

from flows.report.language import BLANK, LANGUAGES, Language, Number
from schemas.errors import InputError


@cache
def own_words() -> dict[str, dict[str, Any]]:
    """`words.toml`, by topic and key."""
    return tomllib.loads(files("flows.publish").joinpath("words.toml").read_text("utf-8"))


class Shown(str):
    """A number in words, which a workbook takes as that `value` in that Excel `form`."""

    value: Number
    form: str


def _shown(text: str, value: Number | None, form: str) -> str:
    if value is None:
        return text
    shown = Shown(text)
    shown.value, shown.form = value, form
    return shown


def _form(places: int) -> str:
    return f"#,##0.{'0' * places}".rstrip(".")


class Wording(Language):
    """The report's language, with further topics, and numbers that remember their values."""

    def number(self, value: Number | None, places: int = 0) -> str:
        return _shown(super().number(value, places), value, _form(places))

    def percent(self, value: Number | None, places: int = 2) -> str:
        return _shown(super().percent(value, places), value, _form(places) + "%")

    def rate(self, value: Number, least: int = 0) -> str:
        return _shown(super().rate(value, least), value, "0.00####%")

    def per_mille(self, value: Number) -> str:
        return _shown(super().per_mille(value), round(float(value) * 1000, 10), '0.00####" ‰"')

    def given(self, amount: Number | None) -> str:
        """An amount, or that the ledger lacks it."""
        return self("document.not_given") if amount is None else self.money(amount)

    def _text(self, topic: str, key: str) -> str:
        if (words := own_words().get(topic)) is None:
            return super()._text(topic, key)
        entry = words.get(f"{key}_{self.regime}") or words[key]
        return self.choose((entry, entry) if isinstance(entry, str) else entry)

    def day(self, day: date | None) -> str:
        """A date."""
        return BLANK if day is None else self.choose((f"{day:%Y-%m-%d}", f"{day:%d.%m.%Y}"))


def check_language(language: str) -> None:
    """Refuse one that has no words."""
    if language not in LANGUAGES:
        raise InputError(f"There are no pages in {language!r}. Choose {' or '.join(LANGUAGES)}.")
