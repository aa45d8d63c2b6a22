"""Finds the encoding of a text file."""

import codecs
import re

from flows.reading.limits import UnreadableError
from flows.reading.snapshot import CHUNK, Snapshot

_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NAMES = {"utf-8-sig": "UTF-8 with BOM", "cp1252": "Windows-1252"}
_UMLAUT_IN_UTF8 = re.compile(rb"\xc3[\x84\x96\x9c\x9f\xa4\xa9\xb6\xbc]")
_UMLAUT_IN_DOS_OR_MAC = re.compile(rb"[\x81\x84\x94\x9f](?<=[A-Za-z].)[a-z\xe1]")


def detect(snapshot: Snapshot, code_page: str | None = None) -> str:
    """The codec: Unicode if the whole file is, else `code_page`, else Windows-1252."""
    start = snapshot.start(4096)
    for mark, codec in _MARKS.items():
        if start.startswith(mark):
            return codec
    for codec, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return codec
    if _is_utf8(snapshot):
        return "utf-8"
    if code_page:
        return code_page
    if b"\0" in start:
        raise UnreadableError("is not a text file; save it as CSV, .xlsx or Parquet")
    if any(b"\xc3" in chunk and _UMLAUT_IN_UTF8.search(chunk) for chunk in snapshot.chunks()):
        raise UnreadableError("mixes UTF-8 with another encoding; save all of it as UTF-8")
    if _UMLAUT_IN_DOS_OR_MAC.search(snapshot.start(CHUNK)):
        raise undecodable("cp1252")
    return "cp1252"


def shown(codec: str) -> str:
    """The name that users know."""
    return _NAMES.get(codec, codec.upper())


def undecodable(codec: str) -> UnreadableError:
    """The refusal of bytes that `codec` does not explain."""
    return UnreadableError(
        f"is not valid {shown(codec)}; save it as UTF-8, or set its code page under [reading] in "
        'company.toml, such as encoding = "cp850" (DOS) or "mac_roman"'
    )


def _is_utf8(snapshot: Snapshot) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for chunk in snapshot.chunks():
            decoder.decode(chunk)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True
