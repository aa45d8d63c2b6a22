"""Writing a file so that it appears whole or not at all."""

import errno
import os
import secrets
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from schemas.errors import InputError, SurplusError

_PATIENCE_SECONDS = 2.0
"""On Windows, a virus scanner or an indexer may hold a new file for a moment."""

_LONGEST_ON_WINDOWS = 247


@contextmanager
def replacing(path: Path, private: bool = False) -> Iterator[Path]:
    """A draft to write, which takes the place of `path` if the block ends normally."""
    if not path.parent.is_dir() or path.is_dir():
        raise InputError(f"{path} cannot be written. Name a file in a folder that exists.")
    if path.exists():  # Windows refuses this while the file is open: learn so before the work
        move(path, path)
    with draft_folder(path) as folder:
        draft = folder / path.name
        yield draft
        if private:
            draft.chmod(0o600)
        move(draft, path)


@contextmanager
def draft_folder(beside: Path, prefix: str = ".surplus-") -> Iterator[Path]:
    """A folder for drafts on the same disk as that file, which is removed afterwards.

    It is private, except on Windows, where a file keeps the rights of the folder it was made in.
    """
    folder = beside.with_name(prefix + secrets.token_hex(4))
    try:
        folder.mkdir(0o777 if os.name == "nt" else 0o700)
    except OSError as error:
        if error.errno not in (errno.EACCES, errno.EROFS):
            raise
        raise SurplusError(
            f"{beside} cannot be written, for its folder is write-protected. Name a place in "
            "another folder; for a report, --out does so."
        ) from None
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def move(draft: Path, path: Path) -> None:
    """Put a file in another's place, in one step."""
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while True:
        try:
            draft.replace(path)
            return
        except PermissionError as error:
            if time.monotonic() >= deadline:
                raise SurplusError(
                    f"{path} cannot be replaced, and is unchanged: it is open in another program, "
                    "such as Excel, or it is write-protected. Close it there, and try again."
                ) from error
            time.sleep(0.1)


def remedy_for(error: OSError) -> str:
    """What to do about a file that the system refuses. Windows calls too long a path not found."""
    path = str(Path(str(error.filename or "")).absolute())
    if error.errno == errno.ENAMETOOLONG or (os.name == "nt" and len(path) > _LONGEST_ON_WINDOWS):
        return (
            "The path may be too long. Move the folder to a shorter one; on Windows, the policy "
            "LongPathsEnabled lifts the limit of 260 characters."
        )
    return "Check the path, its permissions and the disk's free space."


def flush(path: Path) -> None:
    """Wait until a file is on the disk, so that a power cut after its move cannot empty it."""
    with path.open("r+b") as file:
        os.fsync(file.fileno())
