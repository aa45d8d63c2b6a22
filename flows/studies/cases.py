"""What the studies of a case file share: mortality, warnings, the output and its chart."""

import warnings
from collections.abc import Collection, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import polars as pl

from flows.charts.lines import line_chart
from flows.charts.picture import check_chart_path
from flows.reading.cases import read_cases
from flows.reading.folder import Folder
from schemas.errors import InputError
from schemas.problems import Problems
from schemas.table import InputTable
from transforms.mortality.table import Floats, MortalityTable


class CaseFile:
    """A study's input. `text` is every column as supplied; `cases` the model's columns, typed."""

    def __init__(
        self,
        file: Path | str,
        model: type[InputTable],
        chart: Path | str | None = None,
        built_in: pl.DataFrame | None = None,
    ) -> None:
        if chart is not None:
            check_chart_path(chart)
        self.path, self.chart, self.problems = Path(file), chart, Problems()
        self.name = self.path.name
        if built_in is None:
            self.text, self.cases = read_cases(self.path, model, self.problems)
        else:
            self.text, self.cases = built_in.drop("source_row").cast(pl.String), built_in
        self._tables: dict[str, MortalityTable | InputError] = {}

    def refuse(self, where: pl.Expr, column: str, message: str) -> None:
        """Record a problem for each case where the condition holds."""
        self.problems.refuse(self.name, self.cases, where, column, message)

    def reject(self, case: Mapping[str, Any], column: str, message: str) -> None:
        """Record a problem in one cell."""
        self.problems.add(
            self.name, message, row=case["source_row"], column=column, value=case[column]
        )

    def warn(self, rows: Collection[int], message: str) -> None:
        """Record one warning for some rows, if there are any."""
        if numbers := sorted(set(rows)):
            more = f" and {len(numbers) - 5:,} more" if numbers[5:] else ""
            listed = ", ".join(map(str, numbers[:5])) + more
            self.problems.warn(f"{self.name}, row{'s' * bool(numbers[1:])} {listed}: {message}")

    def include(self, other: "CaseFile") -> None:
        """Take over the problems and warnings of a second file."""
        self.problems.frames += other.problems.frames
        self.problems.notices += other.problems.notices

    def issue_warnings(self) -> None:
        """Hand the recorded warnings to Python's `warnings`."""
        for message in self.problems.warnings:
            warnings.warn(message, UserWarning, stacklevel=2)

    def rates(self, case: Mapping[str, Any], age: int, blame: str = "entry_age") -> Floats | None:
        """q from `age` on in the case's `table`; or None, and a problem is recorded."""
        name = case["table"]
        if name not in self._tables:
            try:
                with TemporaryDirectory(prefix="surplus-", ignore_cleanup_errors=True) as scratch:
                    folder = Folder(self.path.parent, self.problems, Path(scratch))
                    self._tables[name] = folder.mortality(name)
            except InputError as error:
                self._tables[name] = error
        table = self._tables[name]
        if isinstance(table, InputError):
            self.reject(case, "table", str(table))
        elif table.generational and case["birth_year"] is None:
            self.reject(case, "birth_year", f"is blank, but {name} is generational; give it")
        else:
            try:
                return table.rates(age, case["birth_year"])
            except ValueError as error:
                self.reject(case, blame, f"{error}; change it, or choose another table")
        return None

    def output(
        self, results: pl.DataFrame, extras: Mapping[str, Collection[str]] = {}
    ) -> pl.DataFrame:
        """The supplied columns, then the results; and the warnings are issued.

        Each of `extras` is shown only if the file has one of the columns named for it. A supplied
        column that is named like a result is kept under another name.
        """
        supplied = self.text
        results = results.drop(
            name for name, it in extras.items() if not {*it} & {*supplied.columns}
        )
        for name in results.columns:
            kept = name
            while kept in supplied.columns:
                kept += "_input"
            if kept != name:
                supplied = supplied.rename({name: kept})
                self.problems.warn(f"{self.name}: `{name}` is a result; yours is kept as `{kept}`")
        self.issue_warnings()
        return supplied.hstack(results)

    def draw(self, cases: pl.DataFrame, values: pl.Series, *, x: str, **labels: Any) -> None:
        """Chart `values` against `x`, a line for each combination of the inputs that vary."""
        if self.chart is None:
            return
        varying = [it for it in cases.drop(x, "source_row", strict=False) if it.n_unique() > 1]
        parts = [it.name + " " + _short(pl.col(it.name), it.dtype) for it in varying]
        name = pl.concat_str(parts, separator=", ", ignore_nulls=True) if parts else pl.lit("")
        points = cases.with_columns(_series=name, _y=values)
        line_chart(self.chart, points, x=x, y="_y", series="_series", **labels)


def _short(values: pl.Expr, dtype: pl.DataType) -> pl.Expr:
    if dtype.is_float():
        return values.round_sig_figs(6).cast(pl.String).str.strip_suffix(".0")
    return values.cast(pl.String)
