"""Builds mortality tables from published tables, files and the settings."""

import json
import os
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import PurePosixPath, PureWindowsPath

import numpy as np
import polars as pl

from flows.reading import limits, words, xtbml
from flows.reading.grid import ROW
from flows.reading.header import Request
from flows.reading.limits import UnreadableError
from flows.reading.shelf import Place, label
from flows.reading.tables import Tables
from schemas.errors import InputError
from schemas.mortality import AgeShifts, DeathRates, Survivors, Trend
from schemas.reading_settings import Dialect, Mortality, Source
from schemas.table import InputTable
from schemas.vocabulary import MAX_AGE
from transforms.mortality.derived import BlendedTable, SelectTable, ShiftedTable, TrendTable
from transforms.mortality.doubts import doubts
from transforms.mortality.table import Floats, MortalityTable, PlainTable, by_age, from_survivors

_DEEPEST = 10


def _section(*names: str) -> str:
    keys = (it if re.fullmatch(r"(?a)[\w-]+", it) else json.dumps(it) for it in names)
    return f"[mortality.{'.'.join(keys)}]"


class MortalityReader:
    """Reads each table once. Faults in files become problems, which `InputError` points to."""

    def __init__(self, tables: Tables) -> None:
        self.tables, self.finder, self.problems = tables, tables.finder, tables.finder.problems
        self.shelf, self.settings = tables.finder.shelf, tables.finder.settings
        self._known: dict[str, MortalityTable | InputError] = {}
        self.of_deaths = True  # whether the table asked for must look like ordinary mortality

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
            request = Request(name, DeathRates, Source(file=name), "")
            return self._from_xml(request, str(xtbml.published(number[1])))
        path = PurePosixPath(name.replace("\\", "/"))
        if path.is_absolute() or PureWindowsPath(name).drive or ".." in path.parts:
            raise InputError(
                f"the mortality table {name!r} lies outside the folder; copy it there, or give it "
                "a name with [mortality.NAME] and `file` in company.toml"
            )
        if not os.path.isfile(self.shelf.folder / path):  # noqa: PTH113, for it never raises
            near = words.nearest(name, [*self.settings.mortality, *self.finder.files])
            remedy = "give soa:NUMBER, a file in the folder, or a [mortality.NAME] of company.toml"
            remedy = f"did you mean {near!r}?" if near else remedy
            raise InputError(f"there is no mortality table {name!r}; {remedy}")
        source = Source(file=str(path)).within(self.settings.reading)
        return self._from_file(Request(name, DeathRates, source, _section(name)))

    def _defined(self, name: str, wish: Mortality, within: tuple[str, ...]) -> MortalityTable:
        """The base table, then selection, then trend, then age shift."""
        # Whoever picks columns from a publisher's file means to leave the others.
        picks = wish.columns or wish.select or wish.trend or wish.age_shift
        wish = wish.within(self.settings.reading).within(Dialect(ignore=["*"] * bool(picks)))

        def part(setting: str, source: Source, model: type[InputTable], title: str = "") -> Request:
            """A part without a file of its own is in the table's file, laid out alike."""
            shared = ("file",) if source.sheet else ("file", "sheet", "header_rows", "widths")
            source = source.within(wish, *(() if source.file else shared))
            if not source.file and not source.sheet:
                raise InputError(f"`{setting}` under {_section(name)} needs a `file`; add it")
            return Request(f"{name} ({title or setting})", model, source, _section(name, setting))

        table: MortalityTable
        if blend := {wish.table: 1.0} if wish.table else wish.blend:
            table = BlendedTable(name, [(self.table(it, within), w) for it, w in blend.items()])
        else:
            table = self._from_file(Request(name, DeathRates, wish, _section(name)))
        if wish.select:
            years = [
                self._by_age(part("select", it, DeathRates, f"select year {year}"), "q")[0]
                if isinstance(it, Source)
                else it
                for year, it in enumerate(wish.select, 1)
            ]
            table = SelectTable(name, table, years)
        if wish.trend and wish.base_year:
            trend, to = self._trend(part("trend", wish.trend, Trend), table), wish.target_trend
            target = self._trend(part("target_trend", to, Trend), table) if to else None
            table = TrendTable(
                name, table, trend, wish.base_year, wish.trend_damping, target, wish.transition
            )
        if isinstance(wish.age_shift, Source):
            read = self._read(request := part("age_shift", wish.age_shift, AgeShifts))
            shifts = self._unbroken(*read, request.section, "shift")
            table = ShiftedTable(name, table, dict(shifts.select("birth_year", "shift").rows()))
        elif wish.age_shift:
            table = ShiftedTable(name, table, wish.age_shift)
        return table

    def _trend(self, request: Request, base: MortalityTable) -> Floats:
        if base.generational:
            raise InputError(f"the table {base.name!r} is generational already; remove its trend")
        trend, file = self._by_age(request, "trend")
        ages = np.arange(trend.size)
        has_rate = (base.curves(ages, np.zeros_like(ages)) < 1).any(axis=0)
        if (lacking := ages[has_rate & np.isnan(trend)]).size:
            message = f"has no trend for the ages {words.listed(lacking, 5)} of its table; add them"
            raise self._faulty(file, message)
        return trend

    def _from_file(self, request: Request) -> MortalityTable:
        source = request.source
        if source.files and source.files[0].lower().endswith((".xml", ".xtbml")):
            layout = Source.model_fields.keys() - {"file", *Dialect.model_fields}
            if unused := sorted(it for it in layout if getattr(source, it)):
                raise InputError(f"`{unused[0]}` under {request.section} does not apply to XTbML")
            self.finder.claimed.add(Place(source.files[0]))
            return self._from_xml(request, source.files[0])
        if not self._has_survivors(request):
            return self._from_rates(request, *self._read(request))
        survivors, file = self._by_age(replace(request, model=Survivors), "survivors")
        if (rising := np.flatnonzero(np.diff(survivors) > 0)).size:
            raise self._faulty(file, f"has more survivors at age {rising[0] + 1}; correct it")
        return self._plain(request, from_survivors(survivors), file)

    def _has_survivors(self, request: Request) -> bool:
        """Survivors are read if the settings name them, or if the file has no rates."""
        if picked := {"q", "survivors"} & request.source.columns.keys():
            return "q" not in picked
        with suppress(UnreadableError):
            for place in (self.finder.find(request) or [])[:1]:
                lives = self.shelf.header(place, replace(request, model=Survivors))
                return not lives.faults and "q" in self.shelf.header(place, request).faults
        return False

    def _from_xml(self, request: Request, path: str) -> MortalityTable:
        with self.finder.refusing(file := request.source.files[0]):
            rates, title = xtbml.read(
                snapshot := self.shelf.snapshot(path, limits.XML_BYTES), self.of_deaths
            )
            table = self._from_rates(request, rates, file)
            read_as = f"XTbML; {title or 'no title'}{'; select and ultimate' * table.select}."
            self.tables.record(request.name, Place(file), snapshot, rates.height, read_as)
            return table
        raise self._faulty(file)

    def _plain(self, request: Request, q: Floats, file: str) -> MortalityTable:
        if self.of_deaths and not file.lower().startswith("soa:"):
            self.problems.notices += doubts(q, file, request.section)
        return PlainTable(request.name, q)

    def _from_rates(self, request: Request, rates: pl.DataFrame, file: str) -> MortalityTable:
        """Rows with an entry age are select rates, and the others ultimate."""
        ultimate = rates.filter(pl.col("entry_age").is_null())
        select = rates.drop_nulls(["entry_age", "q"])
        if ultimate.height or not select.height:
            ultimate = self._unbroken(ultimate, file, request.section, "q")
        table = self._plain(request, by_age(ultimate["age"], ultimate["q"]), file)
        if not select.height:
            return table
        if (early := select.filter(pl.col("age") < pl.col("entry_age"))).height:
            message = "is below the entry age; give the attained age"
            self.problems.refuse(file, early, pl.lit(True), "age", message)
            raise self._faulty(file)
        years = np.full((MAX_AGE + 1, MAX_AGE + 1), np.nan)
        for (entry_age,), own in select.group_by("entry_age", maintain_order=True):
            rows = pl.concat([own, ultimate.filter(pl.col("age") > own["age"].max())])
            curve = self._unbroken(rows, file, request.section, "q")
            years[curve["age"].to_numpy() - entry_age, entry_age] = curve["q"]
        return SelectTable(request.name, table, list(years))

    def _by_age(self, request: Request, value: str) -> tuple[Floats, str]:
        rows, file = self._read(request)
        rows = self._unbroken(rows, file, request.section, value)
        return by_age(rows["age"], rows[value]), file

    def _read(self, request: Request) -> tuple[pl.DataFrame, str]:
        """The rows, and how problems name their file."""
        before, places = len(self.problems.frames), self.finder.find(request)
        frame = self.tables.whole(request, places)
        if frame is None or len(self.problems.frames) > before:
            raise self._faulty(label(places) if places else request.section)
        return frame, label(places or [])

    def _unbroken(self, rows: pl.DataFrame, file: str, section: str, value: str) -> pl.DataFrame:
        """The rows that have a `value`, by age or year, which must neither repeat nor jump."""
        by, entry = rows.columns[1], rows.get_column("entry_age", default=pl.Series()).max()
        whose = "" if entry is None else f" of entry age {entry!r}"
        problems, before = self.problems, len(self.problems.frames)
        rows, what = rows.drop_nulls(value).sort(by, ROW), by.replace("_", " ")
        if not rows.height:
            raise self._faulty(file, f"has no {value} for any {what}; fill it in")
        steps = rows.with_columns(previous=pl.col(by).shift())
        step, previous = pl.col(by) - pl.col("previous"), pl.col("previous")
        remedy = f"keep one, or choose rows with `where` under {section} in company.toml"
        problems.refuse(file, steps, step == 0, by, f"has a second {value}{whose}; {remedy}")
        several = pl.format(f"{what}s {{}} to {{}}", previous + 1, pl.col(by) - 1)
        lacking = pl.when(step > 2).then(several).otherwise(pl.format(f"{what} {{}}", previous + 1))
        gap = pl.format(f"follows a gap: there is no {value}{whose} for {{}}; fill it in", lacking)
        problems.refuse(file, steps, step > 1, by, gap)
        if len(problems.frames) > before:
            raise self._faulty(file)
        return rows

    def _faulty(self, file: str, problem: str = "") -> InputError:
        if problem:
            self.problems.add(file, problem)
        return InputError(f"the mortality table cannot be used; correct {file}")
