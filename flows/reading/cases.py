"""A single file with a row per case."""

from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from flows.reading.folder import Folder
from flows.reading.shelf import Request
from schemas.errors import InputError
from schemas.problems import Problems
from schemas.reading_settings import Source
from schemas.table import InputTable


def read_cases(
    path: Path,
    model: type[InputTable],
    problems: Problems,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Every column of the file as text, and the model's columns typed, row for row.

    Bad cells are recorded in `problems`; a file that cannot be read raises `InputError`.
    `[reading]` and `[tables.cases]` of a `company.toml` beside the file apply.
    """
    if not path.parent.is_dir():
        raise InputError(f"{path} does not exist")
    with TemporaryDirectory() as scratch:
        folder = Folder(path.parent, problems, Path(scratch))
        settings = folder.reading_settings
        source = settings.tables.get("cases", Source()).within(settings.reading)
        request = Request("cases", source.model_copy(update={"file": path.name}), "[tables.cases]")
        reader = folder.shelf.open(request, model, pass_through=True)
        typed = folder.shelf.whole(request, reader) if reader else None
    if reader is None or typed is None:
        problems.raise_if_any()
        raise AssertionError("a file is refused only with a problem")
    return _named(pl.concat(reader.texts), reader.header.names), typed


def _named(texts: pl.DataFrame, headers: list[str]) -> pl.DataFrame:
    """Under the file's headers, made distinct. Columns with nothing in them are left out."""
    named: dict[str, pl.Series] = {}
    for position, (header, cells) in enumerate(zip(headers, texts, strict=True), 1):
        if header or cells.count():
            name = header or f"column_{position}"
            while name in named:
                name += f"_{position}"
            named[name] = cells
    return pl.DataFrame(named)
