"""Writes what follows from the schemas: two reference pages, and the packed empty ledger."""

from collections.abc import Iterator
from pathlib import Path
from typing import Literal, get_args, get_origin

from flows.ledger.creation import pack
from schemas.account_items import ITEMS, REGIMES
from schemas.ledger import tables
from schemas.ledger.ddl import describe
from schemas.ledger.views import OF_ALL_RUNS, OF_ONE_RUN
from schemas.section import Section
from schemas.settings import Settings
from schemas.table import Column, columns

NOTE = "<!-- Written by docs/generate.py. -->"
INPUT = f"""# The company folder

{NOTE}

A company is a folder with `company.toml`, the tables `contracts`, `tariffs`, `assumptions`,
`accounts` and `declaration`, and any of the others below.

A **bold** name must be given; its cells may be blank only where its meaning says so. Other columns
may be left out, and a default stands in for a blank. Rates are fractions, so 2.75% is `0.0275`.

## company.toml

`projection.horizon` means `horizon` under `[projection]`. See also the settings for
[files](file-formats.md#settings) and [mortality tables](mortality.md).
"""
ACCOUNT_ITEMS = """
## Account items

Amounts are positive, expenses too, unless marked *signed*. The items marked + or − add up to the
gross surplus. Enter a *company* item under any one group. Each group with contracts needs
`assets_opening`, `assets_closing` and `investment_income`; with pooled assets, the company needs
them once."""
LEDGER = f"""# The ledger's tables

{NOTE}

The ledger holds the [input tables](input-tables.md), each row with its `source_row`, and the tables
below. The folder's `carry_forwards` becomes `opening_carry_forwards`. [The ledger in SQL](sql.md)
shows how to look up their columns. The views of `latest` are in `approved` too.
"""


def row(*cells: str) -> str:
    return f"|{'|'.join(cells)}|"


def header(*titles: str) -> str:
    return f"{row(*titles)}\n{row(*['---'] * len(titles))}"


def entry(name: str, *cells: str, default: object, needed: bool) -> str:
    shown = (
        "" if default in ("", None, [], (), {}) else f"`{str(default).lower().removesuffix('.0')}`"
    )
    return row(f"**`{name}`**" if needed else f"`{name}`", *cells, shown)


def column_entry(column: Column) -> str:
    codes = ", ".join(f"`{it}`" for it in column.codes)
    meaning = f"{column.description} ({codes})" if codes else column.description
    if column.if_absent is not None:
        meaning += "; 0 if the column is left out"
    unit = "" if codes else column.unit
    return entry(column.name, meaning, unit, default=column.default, needed=not column.optional)


def settings(model: type[Section], prefix: str = "") -> Iterator[str]:
    for name, field in model.model_fields.items():
        if name in ("reading", "tables", "mortality"):
            continue
        if isinstance(field.default, Section):
            yield from settings(type(field.default), f"{name}.")
        else:
            default = "" if field.is_required() else field.get_default(call_default_factory=True)
            meaning = field.description or ""
            choices = [f"`{it}`" for it in choices_of(field.annotation)]
            if any(it not in meaning for it in choices):
                meaning += f" ({', '.join(choices)})"
            needed = field.is_required() or name == "regime"
            yield entry(prefix + name, meaning, default=default, needed=needed)


def choices_of(annotation: object) -> list[str]:
    """The values of a `Literal`, also of one that may be None."""
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [it for part in get_args(annotation) for it in choices_of(part)]


def account_items() -> Iterator[str]:
    yield ACCOUNT_ITEMS
    for regimes in sorted({it.regimes for it in ITEMS.values()}, key=lambda it: (-len(it), it)):
        where = "every regime" if regimes == REGIMES else " and ".join(regimes)
        yield "\n" + header(f"In {where}", "Meaning", "Kind")
        for name, item in ITEMS.items():
            if item.regimes == regimes:
                marks = {
                    "+": item.sign > 0,
                    "−": item.sign < 0,
                    "signed": item.signed,
                    "company": item.company_wide,
                }
                yield row(f"`{name}`", item.description, ", ".join(it for it in marks if marks[it]))


def input_page() -> Iterator[str]:
    yield INPUT
    yield header("Setting", "Meaning", "Default")
    yield from settings(Settings)
    for name, model in tables.SUPPLIED.items():
        yield f"\n## {tables.FILE_NAMES[name]}\n\n{describe(model)}\n"
        yield header("Column", "Meaning", "Unit", "Default")
        yield from (column_entry(it) for it in columns(model).values() if it.supplied)
    yield from account_items()


def ledger_page() -> Iterator[str]:
    yield LEDGER
    yield header("Table", "Holds")
    for name, model in tables.TABLES.items():
        if name not in tables.SUPPLIED:
            yield row(f"`{name}`", describe(model).split(". ")[0].removesuffix("."))
    yield "\n" + header("View", "Shows")
    for schema, views in (("latest.", OF_ONE_RUN), ("", OF_ALL_RUNS)):
        for name, view in views.items():
            yield row(f"`{schema}{name}`", view.description.removesuffix("."))


def pages() -> dict[Path, str]:
    written = {"input-tables.md": input_page(), "ledger-tables.md": ledger_page()}
    return {Path(__file__).with_name(name): "\n".join(it) + "\n" for name, it in written.items()}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
    pack()
