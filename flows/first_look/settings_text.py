"""Writes settings as TOML. Whatever a user's file says stays within its string or its comment."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

UNKNOWN = "?"
"""In the place of a code that the user must choose. The reader refuses it."""

_PREFACE = """\
## Written by `surplus init`. The settings are described in docs/file-formats.md.
## A line with one # is a suggestion: check it, and remove the # to switch it on.
"""


class Line(NamedTuple):
    """A setting, which is commented out unless it is `sure`; or without a `key`, only a note."""

    key: tuple[str, ...] = ()
    value: object = None
    note: str = ""
    sure: bool = True

    @classmethod
    def open(cls, note: str) -> "Line":
        """Something that the user must see to, and that no setting of ours would settle."""
        return cls(note=note, sure=False)

    def __str__(self) -> str:
        note = f"## {_printable(self.note)}" if self.note else ""
        if not self.key:
            return note if self.sure else note.replace("## ", "## Open: ", 1)
        key = ".".join(it if re.fullmatch("[A-Za-z0-9_]+", it) else _value(it) for it in self.key)
        setting = f"{'' if self.sure else '# '}{key} = {_value(self.value)}"
        return f"{setting:<44}  {note}".rstrip()


def settings_text(sections: Mapping[str, Iterable[Line]]) -> str:
    """The file. The section with no name comes first."""
    blocks = (
        "".join(f"{it}\n" for it in (*[f"[{name}]"] * bool(name), *lines))
        for name, lines in sections.items()
    )
    return "\n".join([_PREFACE, *blocks])


def _value(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, str):
        return '"' + _printable(value.replace("\\", "\\\\").replace('"', '\\"')) + '"'
    return str(value)


def _printable(text: str) -> str:
    return "".join(it if it.isprintable() else f"\\U{ord(it):08X}" for it in text)
