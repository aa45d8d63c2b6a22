"""A table in a file of its own, such as one with a row per case."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from flows.reading.folder import Folder
from schemas.errors import InputError
from schemas.problems import Problems
from schemas.table import InputTable


def read_cases(
    path: Path, model: type[InputTable], problems: Problems
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Every column of the file as text, and the model's columns typed, row for row."""
    texts: list[pl.DataFrame] = []
    typed = read_file(path, "cases", model, problems, texts)
    return texts[0], typed


def read_file(
    path: Path,
    name: str,
    model: type[InputTable],
    problems: Problems,
    texts: list[pl.DataFrame] | None = None,
) -> pl.DataFrame:
    """Bad cells are recorded in `problems`; a file that cannot be read raises `InputError`.

    `[reading]` and `[tables.NAME]` of a `company.toml` beside the file apply.
    """
    if not path.parent.is_dir():
        raise InputError(f"{path} does not exist")
    with TemporaryDirectory(prefix="surplus-", ignore_cleanup_errors=True) as scratch:
        folder = Folder(path.parent, problems, Path(scratch))
        request = folder.request(name, model)
        request = replace(request, source=request.source.model_copy(update={"file": path.name}))
        places = folder.finder.find(request) or []
        if places[1:]:
            raise InputError(f"{path} has {name} in several parts; give one file or sheet")
        folder.tables.texts = texts
        typed = folder.tables.whole(request, places)
    if typed is None:
        problems.raise_if_any()
        raise AssertionError("a file is refused only with a problem")
    return typed
