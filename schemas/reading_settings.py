"""The settings that say how files are read."""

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
    "carry_forwards",
    "cases",
]
Position: TypeAlias = Annotated[StrictInt, Field(ge=1, le=1000)]
Years: TypeAlias = Annotated[StrictInt, Field(ge=-MAX_AGE, le=MAX_AGE)]
Value: TypeAlias = str | int | float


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

    file: str | None = Field(None, description="Path of the file, from the company folder")
    sheet: str | None = Field(None, description="Name of the sheet, in a workbook")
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

    @field_validator("header_rows", mode="before")
    @classmethod
    def _one_or_many(cls, rows: object) -> object:
        return [rows] if isinstance(rows, int) else rows

    def within(self, outer: Dialect, *also: str) -> Self:
        """These settings, with the dialect and `also` taken from `outer` where left out."""
        missing = [key for key in (*Dialect.model_fields, *also) if getattr(self, key) is None]
        return self.model_copy(update={key: getattr(outer, key) for key in missing})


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

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if sum(map(bool, (self.file or self.sheet, self.table, self.blend))) != 1:
            raise ValueError("needs exactly one of `file` (or `sheet`), `table` and `blend`")
        if self.blend and not isclose(total := sum(self.blend.values()), 1, abs_tol=1e-9):
            raise ValueError(f"the weights of `blend` add up to {total:g}; they must add up to 1")
        if (self.trend is None) != (self.base_year is None):
            raise ValueError("needs `trend` and `base_year` together")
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
