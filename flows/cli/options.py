"""Arguments that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class Format(StrEnum):
    """How a table is printed."""

    TABLE = "table"
    CSV = "csv"
    JSON = "json"


Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The company folder.")]
Db = Annotated[Path, typer.Option("--db", metavar="FILE", help="The ledger.")]
Run = Annotated[int | None, typer.Option("--run", help="The run's number; the newest by default.")]
AsFormat = Annotated[
    Format,
    typer.Option("--format", help="csv and json carry full precision; table is for reading."),
]
Chart = Annotated[
    Path | None,
    typer.Option("--chart", metavar="FILE", help="Also draw a chart: .svg, .png, .pdf."),
]
