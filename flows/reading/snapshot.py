"""A private copy of a file, so that the bytes that are hashed are the bytes that are parsed."""

import hashlib
import io
import os
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from flows.reading import limits
from flows.reading.limits import UnreadableError
from schemas.errors import SurplusError

CHUNK = 1 << 20
IN_MEMORY = 32 << 20


@dataclass(frozen=True)
class Snapshot:
    """The content of a file at one moment: in memory if small, else in a scratch file."""

    content: bytes | Path
    sha256: str
    size: int

    def open(self) -> BinaryIO:
        """A new reader, at the start."""
        if isinstance(self.content, Path):
            return self.content.open("rb")
        return io.BytesIO(self.content)

    def chunks(self) -> Iterator[bytes]:
        """All bytes, a few at a time."""
        with self.open() as file:
            while chunk := file.read(CHUNK):
                yield chunk

    def start(self, size: int) -> bytes:
        """The first `size` bytes."""
        with self.open() as file:
            return file.read(size)


def take(path: Path, scratch: Path, limit: int = limits.FILE_BYTES) -> Snapshot:
    """Read a file once, hashing it on the way."""
    try:
        if not path.is_file():
            raise UnreadableError("is not a file" if path.exists() else "does not exist")
        with path.open("rb") as file:
            before = os.fstat(file.fileno())
            limits.within(before.st_size, limit, "bytes")
            if before.st_size <= IN_MEMORY:
                data = file.read(before.st_size)
                snapshot = Snapshot(data, hashlib.sha256(data).hexdigest(), len(data))
            else:
                snapshot = _copy(file, before.st_size, scratch)
            after = os.fstat(file.fileno())
    except OSError as error:
        raise UnreadableError(
            f"cannot be opened ({error.strerror}); close it in other programs and check its rights"
        ) from None
    if (before.st_size, before.st_mtime_ns) != (after.st_size, after.st_mtime_ns):
        raise UnreadableError("changed while it was read; try again once it is saved")
    return snapshot


def _copy(file: BinaryIO, size: int, scratch: Path) -> Snapshot:
    digest = hashlib.sha256()
    try:
        with tempfile.NamedTemporaryFile(dir=scratch, delete=False) as copy:
            while chunk := file.read(min(CHUNK, size - copy.tell())):
                digest.update(chunk)
                copy.write(chunk)
            return Snapshot(Path(copy.name), digest.hexdigest(), copy.tell())
    except OSError as error:
        raise SurplusError(
            f"cannot copy {file.name} to {scratch} ({error.strerror}); make room there, "
            "or point TMPDIR to another disk"
        ) from None
