"""Builds mortality tables from published tables, files and the settings."""

import re
from pathlib import PurePosixPath, PureWindowsPath

import numpy as np
import polars as pl

from flows.reading import limits, words, xtbml
from flows.reading.finder import Finder
from flows.reading.grid import ROW
from flows.reading.limits import UnreadableError
from flows.reading.shelf import Request
from schemas.errors import InputError
from schemas.mortality import AgeShifts, DeathRates, Trend
from schemas.reading_settings import Mortality, Source
from schemas.table import InputTable
from transforms.mortality.derived import BlendedTable, SelectTable, ShiftedTable, TrendTable
from transforms.mortality.table import Floats, MortalityTable, PlainTable, by_age

_DEEPEST = 10


class MortalityReader:
    """Reads each table once. Faults in files become problems, which `InputError` points to."""

    def __init__(self, finder: Finder) -> None:
        self.finder, self.shelf, self.settings = finder, finder.shelf, finder.settings
        self._known: dict[str, MortalityTable | InputError] = {}

    def table(self, name: str, within: tuple[str, ...] = ()) -> MortalityTable:
        """The table called `name`. `within` are the tables that are being built from it."""
        if name in within or len(within) > _DEEPEST:
            raise InputError(
                f"the mortality table {within[0]!r} is defined by itself or too deeply "
                f"({' > '.join((*within, name))}); correct company.toml"
            )
        if name not in self._known:
            try:
                self._known[name] = self._build(name, (*within, name))
            except InputError as error:
                self._known[name] = error
        if isinstance(found := self._known[name], InputError):
            raise found
        return found

    def _build(self, name: str, within: tuple[str, ...]) -> MortalityTable:
        if name in self.settings.mortality:
            return self._defined(name, self.settings.mortality[name], within)
        if number := re.fullmatch(r"(?i)soa: *0*([0-9]{1,9})", name):
            if not xtbml.published(number[1]).is_file():
                raise InputError(f"{name} is not among the tables of mort.soa.org that pymort has")
            return self._from_xml(name, name, str(xtbml.published(number[1])))
        path = PurePosixPath(name.replace("\\", "/"))
        if path.is_absolute() or PureWindowsPath(name).drive or ".." in path.parts:
            raise InputError(
                f"the mortality table {name!r} lies outside the folder; copy it there, or give it "
                "a name with [mortality.NAME] and `file` in company.toml"
            )
        if not self._exists(str(path)):
            near = words.nearest(name, [*self.settings.mortality, *self._files_beside(path)])
            remedy = "give soa:NUMBER, a file in the folder, or a [mortality.NAME] of company.toml"
            remedy = f"did you mean {near!r}?" if near else remedy
            raise InputError(f"there is no mortality table {name!r}; {remedy}")
        source = Source(file=str(path)).within(self.settings.reading)
        return self._from_file(Request(name, source, f'[mortality.NAME] with file = "{path}"'))

    def _exists(self, file: str) -> bool:
        try:
            return (self.shelf.folder / file).is_file()
        except (OSError, ValueError):
            return False

    def _files_beside(self, path: PurePosixPath) -> list[str]:
        try:
            return [
                str(path.parent / it.name) for it in (self.shelf.folder / path.parent).iterdir()
            ]
        except (OSError, ValueError):
            return []

    def _defined(self, name: str, wish: Mortality, within: tuple[str, ...]) -> MortalityTable:
        """The base table, then selection, then trend, then age shift."""
        wish = wish.within(self.settings.reading)
        if wish.sheet and not wish.file:
            wish = wish.model_copy(update={"file": self.finder.workbook})
        key = name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else f'"{name}"'

        def part(setting: str, source: Source, title: str = "") -> Request:
            """A part without a file of its own is in the table's file, laid out alike."""
            shared = (
                ()
                if source.file
                else ("file",)
                if source.sheet
                else ("file", "sheet", "header_rows")
            )
            source = source.within(wish, *shared)
            if not source.file and not source.sheet:
                raise InputError(f"`{setting}` under [mortality.{key}] needs a `file`; add it")
            source = source.model_copy(update={"file": source.file or self.finder.workbook})
            return Request(f"{name} ({title or setting})", source, f"[mortality.{key}.{setting}]")

        table: MortalityTable
        if wish.blend:
            table = BlendedTable(
                name, [(self.table(it, within), w) for it, w in wish.blend.items()]
            )
        elif wish.table:
            table = BlendedTable(name, [(self.table(wish.table, within), 1.0)])
        else:
            table = self._from_file(Request(name, wish, f"[mortality.{key}]"))
        if wish.select:
            years = [
                self._by_age(part("select", it, f"select year {year}"), DeathRates, "q")
                if isinstance(it, Source)
                else it
                for year, it in enumerate(wish.select, 1)
            ]
            table = SelectTable(name, table, years)
        if wish.trend and wish.base_year:
            trend = self._trend(part("trend", wish.trend), table)
            table = TrendTable(name, table, trend, wish.base_year)
        if isinstance(wish.age_shift, Source):
            request = part("age_shift", wish.age_shift)
            shifts = self._unbroken(request, self._read(request, AgeShifts), "birth_year", "shift")
            table = ShiftedTable(name, table, dict(shifts.select("birth_year", "shift").rows()))
        elif wish.age_shift:
            table = ShiftedTable(name, table, wish.age_shift)
        return table

    def _trend(self, request: Request, base: MortalityTable) -> Floats:
        if base.generational:
            raise InputError(f"the table {base.name!r} is generational already; remove its trend")
        trend = self._by_age(request, Trend, "trend")
        ages = np.arange(trend.size)
        has_rate = (base.curves(ages, np.zeros_like(ages)) < 1).any(axis=0)
        if (lacking := ages[has_rate & np.isnan(trend)]).size:
            message = f"has no trend for the ages {words.listed(lacking, 5)} of its table; add them"
            self.shelf.problems.add(request.label, message)
            raise _faulty(request)
        return trend

    def _from_file(self, request: Request) -> MortalityTable:
        if not request.file.lower().endswith((".xml", ".xtbml")):
            return self._from_rates(request, self._read(request, DeathRates))
        layout = (
            "sheet",
            "header_rows",
            "columns",
            "codes",
            "where",
            "constants",
            "units",
            "offsets",
        )
        if unused := [it for it in layout if getattr(request.source, it)]:
            raise InputError(f"`{unused[0]}` under {request.section} does not apply to XTbML")
        return self._from_xml(request.name, request.file, request.file)

    def _from_xml(self, name: str, file: str, path: str) -> MortalityTable:
        request = Request(name, Source(file=file), "")
        try:
            snapshot = self.shelf.snapshot(path, limits.XML_BYTES)
            rates, title = xtbml.read(snapshot)
        except UnreadableError as error:
            self.shelf.refuse(file, error)
            raise _faulty(request) from None
        table = self._from_rates(request, rates)
        read_as = f"XTbML; {title or 'no title'}{'; select and ultimate' * table.select}."
        self.shelf.record(name, file, snapshot, rates.height, read_as)
        return table

    def _from_rates(self, request: Request, rates: pl.DataFrame) -> MortalityTable:
        """Rows with an entry age are select rates, and the others ultimate."""
        ultimate = rates.filter(pl.col("entry_age").is_null())
        select = rates.drop_nulls(["entry_age", "q"])
        if ultimate.height or not select.height:
            ultimate = self._unbroken(request, ultimate, "age", "q")
        table = PlainTable(request.name, by_age(ultimate["age"], ultimate["q"]))
        if not select.height:
            return table
        if (early := select.filter(pl.col("age") < pl.col("entry_age"))).height:
            message = "is below the entry age; give the attained age"
            self.shelf.problems.refuse(request.label, early, pl.lit(True), "age", message)
            raise _faulty(request)
        years = np.full((table.q.size, table.q.size), np.nan)
        for (entry_age,), own in select.group_by("entry_age", maintain_order=True):
            last = own["age"].sort()[-1]
            later = ultimate.filter(pl.col("age") > last)
            curve = self._unbroken(request, pl.concat([own, later]), "age", "q", entry_age)
            years[curve["age"].to_numpy() - entry_age, entry_age] = curve["q"]
        return SelectTable(request.name, table, list(years))

    def _by_age(self, request: Request, model: type[InputTable], value: str) -> Floats:
        rows = self._unbroken(request, self._read(request, model), "age", value)
        return by_age(rows["age"], rows[value])

    def _read(self, request: Request, model: type[InputTable]) -> pl.DataFrame:
        before = len(self.shelf.problems.frames)
        frame = self.shelf.table(request, model)
        if frame is None or len(self.shelf.problems.frames) > before:
            raise _faulty(request)
        return frame

    def _unbroken(
        self,
        request: Request,
        rows: pl.DataFrame,
        by: str,
        value: str,
        entry_age: int | None = None,
    ) -> pl.DataFrame:
        """The rows that have a `value`, in order of `by`, which must neither repeat nor jump."""
        problems, before = self.shelf.problems, len(self.shelf.problems.frames)
        rows = rows.drop_nulls(value).sort(by, ROW)
        what = by.replace("_", " ")
        whose = "" if entry_age is None else f" of entry age {entry_age}"
        if not rows.height:
            problems.add(request.label, f"has no {value} for any {what}; fill it in")
        steps = rows.with_columns(previous=pl.col(by).shift())
        step, previous = pl.col(by) - pl.col("previous"), pl.col("previous")
        twice = (
            f"has a second {value}{whose}; keep one, or choose rows with `where` under "
            f"{request.section} in company.toml"
        )
        problems.refuse(request.label, steps, step == 0, by, twice)
        lacking = (
            pl.when(step == 2)
            .then(pl.format(f"{what} {{}}", previous + 1))
            .otherwise(pl.format(f"{what}s {{}} to {{}}", previous + 1, pl.col(by) - 1))
        )
        gap = pl.format(f"follows a gap: there is no {value}{whose} for {{}}; fill it in", lacking)
        problems.refuse(request.label, steps, step > 1, by, gap)
        if len(problems.frames) > before:
            raise _faulty(request)
        return rows


def _faulty(request: Request) -> InputError:
    return InputError(f"the mortality table cannot be used; correct {request.label}")
