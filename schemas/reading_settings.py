"""The settings that say how files are read."""

import re
from math import isclose
from typing import Annotated, Literal, Self, TypeAlias

from pydantic import Field, StrictInt, field_validator, model_validator

from schemas.section import Section
from schemas.vocabulary import MAX_AGE

TableName: TypeAlias = Literal[
    "contracts",
    "tariffs",
    "assumptions",
    "lapses",
    "accounts",
    "declaration",
    "treaties",
    "stresses",
    "interest_path",
    "scenarios",
    "surcharges",
    "sum_rebates",
    "benefits",
    "changes",
    "funds",
    "supplied_values",
    "carry_forwards",
    "cases",
]
Position: TypeAlias = Annotated[StrictInt, Field(ge=1, le=1000)]
Years: TypeAlias = Annotated[StrictInt, Field(ge=-MAX_AGE, le=MAX_AGE)]
Value: TypeAlias = str | int | float

_DATE_FORMATS = r"serial|(%d[-./ ]?%m|%m[-./ ]?%d)[-./ ]?%[yY]|%[yY][-./ ]?%m[-./ ]?%d"


class Dialect(Section):
    """How files are written. What is left out is found from each file."""

    encoding: str | None = Field(
        None, description="Code page of files that are not Unicode; Windows-1252 by default"
    )
    delimiter: str | None = Field(
        None, pattern=r"^[\t !#-/:-@\[-`{-~]$", description="The character between cells"
    )
    decimal_mark: Literal[".", ","] | None = Field(None, description="The mark before decimals")
    date_order: Literal["dmy", "mdy"] | None = Field(
        None, description="Whether 01/02/2024 starts with the day or the month"
    )
    blank: list[str] | None = Field(None, description="Cell texts that stand for an empty cell")
    date_format: str | None = Field(
        None, description='Form of dates that cannot be told, such as `"%d%m%y"`, or `"serial"`'
    )
    first_year: int | None = Field(
        None, ge=1850, le=2150, description="The earliest year that two digits stand for"
    )
    ignore: list[str] = Field(
        [], description="Files, sheets and columns that are not meant to be read; `*` is any text"
    )

    @model_validator(mode="after")
    def _has_whole_dates(self) -> Self:
        if self.date_format and not re.fullmatch(_DATE_FORMATS, self.date_format):
            raise ValueError('needs a `date_format` such as "%d%m%Y", "%y%m%d" or "serial"')
        if "%y" in (self.date_format or "") and not self.first_year:
            raise ValueError("has years of two digits; add the earliest, such as first_year = 1930")
        return self

    @field_validator("encoding")
    @classmethod
    def _is_known(cls, name: str) -> str:
        try:
            known = b"a,1\r\n".decode(name, "replace") and name not in ("idna", "punycode")
        except (LookupError, ValueError):
            known = False
        if not known:
            raise ValueError('is no known encoding; try "cp1252", "cp850" or "mac_roman"')
        return name


class Source(Dialect):
    """Where one table is, and how its file is laid out."""

    file: str | list[str] | None = Field(
        None, description="Path from the company folder: a file, a folder, a pattern, or a list"
    )
    sheet: str | list[str] | None = Field(None, description="Name of the sheet, or a list")
    header_rows: list[Position] | None = Field(
        None, description="Rows that make up the header; `[]` if there is none"
    )
    columns: dict[str, Position | str] = Field(
        {}, description="For each of our columns, its header in the file or its position from 1"
    )
    codes: dict[str, dict[str, Value]] = Field(
        {}, description="For each of our columns, the file's codes and what they stand for"
    )
    where: dict[str, Value | list[Value]] = Field(
        {}, description="Take only rows with these values under these headers"
    )
    constants: dict[str, Value] = Field({}, description="Columns that the file lacks, and values")
    units: dict[str, Literal["fraction", "percent", "per_mille"]] = Field(
        {}, description="For each column of rates, what its bare numbers mean"
    )
    offsets: dict[str, Years] = Field(
        {}, description="Added to a column of whole numbers, such as durations counted from 0"
    )
    widths: list[Annotated[StrictInt, Field(ge=1, le=32_767)]] | None = Field(
        None, min_length=1, description="Characters in each column of a fixed-width file"
    )
    implied_decimals: dict[str, Annotated[StrictInt, Field(ge=-9, le=12)]] = Field(
        {}, description="For each column without a decimal mark, how many digits are decimals"
    )

    @property
    def files(self) -> list[str]:
        """`file` as a list, with forward slashes."""
        return [it.replace("\\", "/").removeprefix("./") for it in _listed(self.file)]

    @property
    def sheets(self) -> list[str]:
        """`sheet` as a list."""
        return _listed(self.sheet)

    @field_validator("header_rows", mode="before")
    @classmethod
    def _one_or_many(cls, rows: object) -> object:
        return [rows] if isinstance(rows, int) else rows

    def within(self, outer: Dialect, *also: str) -> Self:
        """These settings, with the dialect and `also` taken from `outer` where left out."""
        missing = [key for key in (*Dialect.model_fields, *also) if getattr(self, key) is None]
        taken = {key: getattr(outer, key) for key in missing}
        return self.model_copy(update=taken | {"ignore": [*self.ignore, *outer.ignore]})


def _listed(names: str | list[str] | None) -> list[str]:
    return [it for it in (names if isinstance(names, list) else [names]) if it]


class Mortality(Source):
    """A mortality table from a `file`, another `table` or a `blend`, and what is applied to it."""

    table: str | None = Field(None, description="Another mortality table to start from")
    blend: dict[str, Annotated[float, Field(gt=0, le=1)]] = Field(
        {}, description="Tables and their weights, which add up to 1"
    )
    select: list[Annotated[float, Field(ge=0, le=10)] | Source] = Field(
        [],
        max_length=MAX_AGE,
        description="For each policy year of the select period, a factor or rates by entry age",
    )
    trend: Source | None = Field(None, description="Yearly improvement by age: `age`, `trend`")
    base_year: int | None = Field(
        None, ge=1800, le=2200, description="The calendar year whose rates the trend starts from"
    )
    age_shift: Years | Source | None = Field(
        None, description="Years added to the age: a number, or a table of `birth_year`, `shift`"
    )
    trend_damping: float | None = Field(
        None, gt=0, description="d, where d · arctan(t / d) replaces the trend's time t"
    )
    target_trend: Source | None = Field(None, description="The trend that `trend` passes into")
    transition: tuple[Years, Years] | None = Field(
        None, description="Years after `base_year` at which that passage starts and ends"
    )

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if sum(map(bool, (self.file or self.sheet, self.table, self.blend))) != 1:
            raise ValueError("needs exactly one of `file` (or `sheet`), `table` and `blend`")
        if self.blend and not isclose(total := sum(self.blend.values()), 1, abs_tol=1e-9):
            raise ValueError(f"the weights of `blend` add up to {total:g}; they must add up to 1")
        if (self.trend is None) != (self.base_year is None):
            raise ValueError("needs `trend` and `base_year` together")
        if self.trend is None and (self.trend_damping or self.target_trend):
            raise ValueError("needs a `trend` to damp, or to pass into `target_trend`")
        if (self.target_trend is None) != (self.transition is None):
            raise ValueError("needs `target_trend` and `transition` together")
        if self.transition and not 0 <= self.transition[0] < self.transition[1]:
            raise ValueError("needs a `transition` from 0 or later to a later year, as in [5, 10]")
        if self.trend_damping and self.target_trend:
            raise ValueError("has both `trend_damping` and `target_trend`; keep one of them")
        if self.trend and isinstance(self.age_shift, Source):
            raise ValueError("has both `trend` and an `age_shift` table; keep one of them")
        layout = self.model_fields_set & (Source.model_fields.keys() - Dialect.model_fields.keys())
        if layout and (self.table or self.blend):
            raise ValueError(f"`{min(layout)}` has no effect without `file`; remove it")
        return self


class ReadingSettings(Section):
    """The part of `company.toml` about files and mortality tables."""

    reading: Dialect = Field(Dialect(), description="How all files are written")
    tables: dict[TableName, Source] = Field({}, description="Settings for single tables")
    mortality: dict[str, Mortality] = Field({}, description="Mortality tables, by name")

    @field_validator("mortality", mode="before")
    @classmethod
    def _named_after_files(cls, tables: object) -> object:
        """`[mortality."q.csv"]` holds the settings of that file, unless it names another source."""
        if not isinstance(tables, dict):
            return tables
        return {
            name: {"file": name, **it}
            if "." in name and isinstance(it, dict) and not {"table", "blend"} & it.keys()
            else it
            for name, it in tables.items()
        }
