"""Writes the two reference pages from the schemas: `python docs/generate.py`."""

from collections.abc import Iterator
from pathlib import Path

from schemas.ledger import tables
from schemas.ledger.ddl import describe
from schemas.ledger.views import OF_ALL_RUNS, OF_ONE_RUN
from schemas.section import Section
from schemas.settings import Settings
from schemas.table import Column, columns

NOTE = "<!-- Written by docs/generate.py from the schemas. -->"
INPUT = f"""# The company folder

{NOTE}

A company is a folder with `company.toml` and the tables below, in any of the
[file formats](file-formats.md). `contracts`, `tariffs`, `assumptions`, `accounts` and `declaration`
must be there. Rates are fractions: 2.75% is `0.0275`.

In the last column, *required* needs a value in every row, and *may be blank* needs the column.
Other columns may be left out; a value shown there stands in for a blank.

[The law](regimes.md) lists the items of `accounts`, and [Mortality tables](mortality.md) the ways
to name a table.

## company.toml

`name`, `year`, `currency` and `regime` must be given. A dot marks a section: `projection.horizon`
is `horizon` under `[projection]`. The sections `[reading]`, `[tables]` and `[mortality]` are
described with the file formats and mortality tables.
"""
LEDGER = f"""# The ledger's tables

{NOTE}

Each table also has a `run_id`, and stands in the schemas `main`, `latest` and `approved`. Each
column's meaning and unit is its comment; [The ledger in SQL](sql.md) shows how to read it.

The [input tables](input-tables.md) are stored as validated, each row with its `source_row`. The
folder's `carry_forwards` is stored as `opening_carry_forwards`.
"""


def blank(column: Column) -> str:
    if column.default is not None:
        return f"`{str(column.default).lower().removesuffix('.0')}`"
    if column.if_absent is not None:
        return "`0` if left out"
    return "optional" if column.optional else "may be blank" if column.nullable else "required"


def settings(model: type[Section], prefix: str = "") -> Iterator[str]:
    for name, field in model.model_fields.items():
        if name in ("reading", "tables", "mortality"):
            continue
        if isinstance(field.default, Section):
            yield from settings(type(field.default), f"{name}.")
        else:
            default = "" if field.is_required() else field.get_default(call_default_factory=True)
            shown = "" if default in ("", None, [], ()) else f"`{str(default).lower()}`"
            yield f"| `{prefix}{name}` | {field.description} | {shown} |"


def input_page() -> Iterator[str]:
    yield INPUT
    yield "| Setting | Meaning | Default |\n|---|---|---|"
    yield from settings(Settings)
    for name, model in tables.SUPPLIED.items():
        yield f"\n## {tables.FILE_NAMES[name]}\n\n{describe(model)}\n"
        yield "| Column | Meaning | Unit or values | |\n|---|---|---|---|"
        for column in (it for it in columns(model).values() if it.supplied):
            values = ", ".join(f"`{it}`" for it in column.codes) or column.unit
            yield f"| `{column.name}` | {column.description} | {values} | {blank(column)} |"


def ledger_page() -> Iterator[str]:
    yield LEDGER
    yield "| Table | Holds | Columns |\n|---|---|---|"
    for name, model in tables.TABLES.items():
        if name not in tables.SUPPLIED:
            yield f"| `{name}` | {describe(model)} | {', '.join(columns(model))} |"
    yield "\n## Views\n\n| View | Shows | Columns |\n|---|---|---|"
    for schema, views in (("latest.", OF_ONE_RUN), ("", OF_ALL_RUNS)):
        for name, view in views.items():
            yield f"| `{schema}{name}` | {view.description} | {', '.join(view.columns)} |"
    yield "\nThe views of `latest` are in `approved` too."


def pages() -> dict[Path, str]:
    written = {"input-tables.md": input_page(), "ledger-tables.md": ledger_page()}
    return {Path(__file__).with_name(name): "\n".join(it) + "\n" for name, it in written.items()}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
