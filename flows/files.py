"""Writing a file so that it appears whole or not at all."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from schemas.errors import InputError


@contextmanager
def replacing(path: Path, private: bool = False) -> Iterator[Path]:
    """A draft to write, which takes the place of `path` if the block ends normally."""
    if not path.parent.is_dir() or path.is_dir():
        raise InputError(f"{path} cannot be written. Name a file in a folder that exists.")
    with tempfile.TemporaryDirectory(prefix=".surplus-", dir=path.parent) as folder:
        draft = Path(folder) / path.name
        yield draft
        if private:
            draft.chmod(0o600)
        draft.replace(path)
