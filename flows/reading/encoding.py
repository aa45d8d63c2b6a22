"""Finds the encoding of a text file."""

import codecs
import json
import re
from collections import deque
from contextlib import suppress

from flows.reading.limits import UnreadableError
from flows.reading.snapshot import CHUNK, Snapshot, start_of

_NAMES = {"utf-8-sig": "UTF-8 with BOM", "cp1252": "Windows-1252"}
_UMLAUT_IN_UTF8 = re.compile(rb"\xc3[\x84\x96\x9c\x9f\xa4\xa9\xb6\xbc]")
_UMLAUT_IN_DOS_OR_MAC = re.compile(rb"[\x81\x84\x94\x9f](?<=[A-Za-z].)[a-z\xe1]")
_USUAL = bytes(range(128)) + "äöüÄÖÜßáàâçéèêëíîïñóôúùûÀÇÉÈ€£§°‰µ–„“”‘’´«»\xa0".encode("cp1252")
_ODD = re.compile("[a-z][€£§°„“”«»ÄÖÜ][a-z]|[äöüÄÖÜ]á|[à-ÿ]{4}".encode("cp1252"))


def detect(snapshot: Snapshot, code_page: str | None = None) -> str:
    """The codec: Unicode if the whole file is, else `code_page`, else Windows-1252."""
    start = start_of(snapshot.path, CHUNK)
    if (marked := json.detect_encoding(start)) != "utf-8":  # by a BOM, or by its zero bytes
        return marked
    with suppress(UnicodeDecodeError):
        deque(codecs.iterdecode(snapshot.chunks(), "utf-8"), 0)
        return "utf-8"
    if code_page:
        return code_page
    if b"\0" in start[:4096]:
        raise UnreadableError("is not a text file; save it as CSV, .xlsx or Parquet")
    if any(b"\xc3" in chunk and _UMLAUT_IN_UTF8.search(chunk) for chunk in snapshot.chunks()):
        raise UnreadableError("mixes UTF-8 with another encoding; save all of it as UTF-8")
    if _UMLAUT_IN_DOS_OR_MAC.search(start):
        raise UnreadableError(undecodable("cp1252"))
    return "cp1252"


def is_odd(snapshot: Snapshot) -> bool:
    """In Windows-1252, the text has signs that no western European name or amount has."""
    rare = any(chunk.translate(None, _USUAL) for chunk in snapshot.chunks())
    return rare or bool(_ODD.search(start_of(snapshot.path, CHUNK)))


def shown(codec: str) -> str:
    """The name that users know."""
    return _NAMES.get(codec, codec.upper())


def undecodable(codec: str) -> str:
    """What to say of bytes that `codec` does not explain."""
    return (
        f"is not valid {shown(codec)}; save it as UTF-8, or set its code page under [reading] in "
        'company.toml, such as encoding = "cp850" (DOS) or "mac_roman"'
    )
