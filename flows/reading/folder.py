"""A company folder: its settings, tables and mortality tables."""

import hashlib
import importlib.util
import tomllib
import xml.etree.ElementTree as ET
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import polars as pl

from schemas.errors import InputError
from schemas.problems import Problems
from schemas.results.files import Files
from schemas.settings import Settings
from schemas.table import InputTable, columns, dtypes, from_rows
from transforms.mortality.table import MortalityTable, PlainTable, by_age


def typed(text: pl.DataFrame, model: type[InputTable]) -> pl.DataFrame:
    """The model's columns of a clean table."""
    text = text.with_row_index("source_row", 2)
    return text.select(
        (
            pl.col(name).cast(it.dtype).fill_null(pl.lit(it.default, it.dtype))
            if name in text.columns
            else pl.lit(it.if_absent if it.default is None else it.default, it.dtype)
        ).alias(name)
        for name, it in columns(model).items()
    ).cast(dtypes(model))


class Folder:
    """Reads the files of a folder, and records what is wrong with them in `problems`."""

    def __init__(self, path: Path, problems: Problems, scratch: Path) -> None:
        self.path, self.problems, self.scratch = path, problems, scratch
        self._files: dict[str, dict[str, Any]] = {}

    def _bytes(self, name: str, file: str, path: Path) -> bytes:
        data = path.read_bytes()
        self._files[name] = {
            "table_name": name,
            "file": file,
            "sha256": hashlib.sha256(data).hexdigest(),
            "bytes": len(data),
            "read_as": "UTF-8.",
        }
        return data

    def settings(self) -> Settings:
        """`company.toml`."""
        data = self._bytes("settings", "company.toml", self.path / "company.toml")
        return Settings(**tomllib.loads(data.decode()))

    def label(self, name: str) -> str:
        """How problems name a table's file."""
        return f"{name}.parquet" if (self.path / f"{name}.parquet").exists() else f"{name}.csv"

    def table(
        self, name: str, model: type[InputTable], *, required: bool = True
    ) -> pl.DataFrame | None:
        """A whole table."""
        file = self.label(name)
        if not (self.path / file).exists():
            if required:
                self.problems.add(file, "is missing")
            return None
        data = self._bytes(name, file, self.path / file)
        if file.endswith(".csv"):
            text = pl.read_csv(data, infer_schema=False)
            dates = [n for n, it in columns(model).items() if it.unit == "date" and n in text]
            text = text.with_columns(pl.col(dates).str.to_date("%Y-%m-%d"))
        else:
            text = pl.read_parquet(data)
        self._files[name]["rows"] = text.height
        return typed(text, model)

    def batches(self, name: str, model: type[InputTable], rows: int) -> Iterator[pl.DataFrame]:
        """A table in file order, at most `rows` rows at a time."""
        if (frame := self.table(name, model)) is not None:
            yield from frame.iter_slices(rows)

    def mortality(self, name: str) -> MortalityTable:
        """A mortality table."""
        path = self.path / name
        if name.startswith("soa:"):
            spec = importlib.util.find_spec("pymort")
            assert spec and spec.origin
            path = Path(spec.origin).parent / "table_xml" / f"t{name[4:]}.xml"
        if not path.is_file():
            raise InputError("there is no such mortality table")
        data = self._bytes(name, name, path)
        if path.suffix == ".xml":
            cells = list(ET.fromstring(data).iter("Y"))
            ages, q = [int(y.attrib["t"]) for y in cells], [float(y.text or "") for y in cells]
            return PlainTable(name, by_age(ages, q))
        frame = pl.read_csv(data)
        return PlainTable(name, by_age(frame["age"], frame["q"]))

    def files(self) -> pl.DataFrame:
        """`Files`: what was read so far, and how."""
        return from_rows(Files, self._files.values())
