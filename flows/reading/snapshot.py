"""A private copy of a file, so that the bytes that are hashed are the bytes that are parsed."""

import hashlib
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain
from pathlib import Path
from typing import NamedTuple
from uuid import uuid4
from zipfile import BadZipFile, ZipFile

from flows.reading import limits
from flows.reading.limits import UnreadableError, refused
from schemas.errors import SurplusError

CHUNK = 1 << 20
PACKING_ERRORS = (BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)
DAMAGED = "is damaged or has a password; open it and save it again, without one"


class Snapshot(NamedTuple):
    """The content of a file at one moment, in the scratch folder."""

    path: Path
    sha256: str
    size: int

    def chunks(self) -> Iterator[bytes]:
        """All bytes, a few at a time."""
        with self.path.open("rb") as file:
            yield from iter(partial(file.read, CHUNK), b"")

    @contextmanager
    def archive(self) -> Iterator[ZipFile]:
        """The zip file that it is. Its unpacked size is checked before anything is unpacked."""
        with refused(DAMAGED, *PACKING_ERRORS), ZipFile(self.path) as archive:
            size = sum(it.file_size for it in archive.infolist())
            limits.within(size, limits.UNPACKED_BYTES, "unpacked bytes", "save it as plain CSV")
            yield archive


def start_of(path: Path, size: int) -> bytes:
    """The first `size` bytes of a file."""
    with path.open("rb") as file:
        return file.read(size)


def take(path: Path, scratch: Path, limit: int) -> Snapshot:
    """Read a file once. It is closed at once and never mapped, so that others may replace it."""
    try:
        if not path.is_file():
            raise UnreadableError("is not a file" if path.exists() else "does not exist")
        limits.within((before := path.stat()).st_size, limit, "bytes")
        with path.open("rb") as file:
            snapshot, after = copy(file.read, scratch, limit, "bytes"), path.stat()
    except OSError as error:
        remedy = "close it in Excel and other programs, and check its rights"
        raise UnreadableError(f"cannot be opened ({error.strerror}); {remedy}") from None
    if (before.st_size, before.st_mtime_ns) != (after.st_size, after.st_mtime_ns):
        raise UnreadableError("changed while it was read; try again once it is saved")
    return snapshot


def copy(read: Callable[[int], bytes], scratch: Path, limit: int, what: str) -> Snapshot:
    """All that `read` gives, up to `limit` bytes, hashed on the way."""
    digest, size, path = hashlib.sha256(), 0, scratch / uuid4().hex
    for chunk in chain([b""], iter(partial(read, 16 * CHUNK), b"")):
        digest.update(chunk)
        limits.within(size := size + len(chunk), limit, what)
        try:
            with path.open("ab") as file:
                file.write(chunk)
        except OSError as error:
            remedy = "make room there, or point TMPDIR to another disk"
            raise SurplusError(f"cannot write {path} ({error.strerror}); {remedy}") from None
    return Snapshot(path, digest.hexdigest(), size)
