"""Finds the setting that removes a difference, by trying it.

Every candidate is tried on one contract of the tariff; what helps, on two, and then on the sample.
It counts for a figure if that figure then agrees throughout, and nothing that agreed now differs.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import polars as pl

from transforms.comparison.candidates import FITTED, Candidate, candidates, setting
from transforms.comparison.figures import our, side_by_side
from transforms.comparison.trials import Sample, Trial, pairs_of, run_trials
from transforms.engine.values import PREMIUMS

__all__ = ["Sample", "remedies"]

_UNCHANGED = Candidate("")
_MOST_NAMED = 3
_STEPS = 4  # of the secant method; all numbers but interest act almost linearly
_RANGES = {"interest": (-0.1, 0.2), "unit_cost": (0.0, 1e6), "sum_rebate": (-0.99, 0.99)}


@dataclass(frozen=True)
class _Case:
    """A tariff's sample as it stands: the frames of `paired` and `side_by_side`."""

    tariff: str
    pairs: pl.DataFrame
    figures: pl.DataFrame

    @property
    def contracts(self) -> list[str]:
        return self.figures["contract_id"].unique(maintain_order=True).to_list()

    def telling(self, count: int) -> "_Case":
        """Only the contracts that differ in the most figures, and of those by the most."""
        differing = self.figures.filter("differs").group_by("contract_id")
        sizes = differing.agg(pl.col("figure").n_unique(), pl.col("difference").abs().max())
        chosen = sizes.sort("figure", "difference", "contract_id").tail(count)
        return replace(self, figures=self.figures.join(chosen, "contract_id", "semi"))

    def cured(self, after: pl.DataFrame) -> set[str]:
        """The figures whose differences are all gone `after` a change that harms no other."""
        now, rows = _verdicts(after), _verdicts(self.figures).items()
        if any(not differed and now.get(key, True) for key, differed in rows):
            return set()
        left = {key[0] for key, _ in rows if now.get(key, True)}
        return {key[0] for key, differed in rows if differed} - left


def _verdicts(figures: pl.DataFrame) -> dict[tuple[str, str, int | None], bool]:
    keys = zip(*(figures[it] for it in ("figure", "contract_id", "t")), strict=True)
    return {key: it for key, it in zip(keys, figures["differs"], strict=True) if it is not None}


def remedies(sample: Sample, tolerance: float) -> list[tuple[str, str, str]]:
    """Tariff, figure and remedy, for the differences that have one."""
    members = sample.contracts.group_by("tariff").agg("contract_id").sort("tariff").rows()
    standing = pairs_of({k: Trial(a, _UNCHANGED, b) for k, (a, b) in enumerate(members)}, sample)
    cases = {}
    for number, (tariff, _) in enumerate(members):
        pairs = standing.filter(tariff=str(number))
        cases[tariff] = _Case(tariff, pairs, side_by_side(pairs, tolerance))
    search = _Search(sample, cases, tolerance)

    search.try_all([(it, c) for it in cases for c in candidates(search.tariffs[it], sample.job)])
    search.try_all(list(search.fitted()))
    return [
        (tariff, figure, "; or ".join(named[:_MOST_NAMED]))
        for tariff, case in cases.items()
        for figure in case.figures["figure"].unique()
        if (named := search.best(tariff, figure))
    ]


class _Search:
    """`found` has, by tariff, each candidate that works with the figures that it cures."""

    def __init__(self, sample: Sample, cases: dict[str, _Case], tolerance: float) -> None:
        self.sample, self.cases, self.tolerance = sample, cases, tolerance
        self.probes = {name: it.telling(1) for name, it in cases.items()}
        self.stages = self.probes, {name: it.telling(2) for name, it in cases.items()}, cases
        self.tariffs = {it["tariff"]: it for it in sample.job.basis.tariffs.iter_rows(named=True)}
        self.found: dict[str, list[tuple[Candidate, set[str]]]] = {it: [] for it in cases}

    def try_all(self, hopes: Sequence[tuple[str, Candidate]]) -> None:
        """Settings stage by stage. Readings need no valuing, and take the whole sample."""
        left = [it for it in hopes if not it[1].reading and self._is_allowed(*it)]
        for cases in self.stages:
            tried = zip(left, self._run(left, cases), strict=True)
            cures = [(hope, cases[hope[0]].cured(after)) for hope, after in tried]
            left = [hope for hope, cured in cures if cured]
        for (tariff, it), cured in cures:
            self.found[tariff].append((it, cured))
        for tariff, it in (hope for hope in hopes if hope[1].reading):
            case = self.cases[tariff]
            if it.reading.keys() & set(case.figures.filter("differs")["figure"]):
                read = (new.alias(our(name).meta.output_name()) for name, new in it.reading.items())
                after = side_by_side(case.pairs.with_columns(read), self.tolerance)
                self.found[tariff].append((it, case.cured(after)))

    def best(self, tariff: str, figure: str) -> list[str]:
        """Of the remedies for a figure, those that cure the most; one for each setting."""
        own = [it for it in self.found[tariff] if figure in it[1]]
        most = max((len(cured) for _, cured in own), default=0)
        named: dict[object, str] = {}
        for it in (it for it, cured in own if len(cured) == most):
            named.setdefault("reading" if it.reading else tuple(it.tariff) or it.remedy, it.remedy)
        return list(named.values())

    def fitted(self) -> Iterator[tuple[str, Candidate]]:
        """Each number of the tariff, set so that one figure agrees, in few digits and in more.

        Any number can be made to fit a single figure, so the sample must have more that differ.
        """
        fits = [
            _Fit(tariff, name, target, self._value(tariff, name))
            for tariff, case in self.cases.items()
            for target in self._targets(tariff)
            if case.figures.filter("differs", figure=target["figure"][0])["theirs"].n_unique() > 1
            for name in FITTED
        ]
        for _ in range(_STEPS):
            moving = [it for it in fits if it.moving]
            tried = self._run(
                [(it.tariff, setting(it.name, it.value)) for it in moving], self.probes
            )
            for fit, figures in zip(moving, tried, strict=True):
                fit.step(figures)
        for fit in (it for it in fits if it.feasible):
            values = dict.fromkeys(
                float(f"{fit.value:.{digits}g}") for digits in (1, 2, 3, 4, 6, 9)
            )
            yield from ((fit.tariff, setting(fit.name, it)) for it in (0.0, *values))

    def _targets(self, tariff: str) -> list[pl.DataFrame]:
        """The worst premium and the worst reserve that nothing has cured yet."""
        cured = [figure for _, figures in self.found[tariff] for figure in figures]
        figure, size = pl.col("figure"), pl.col("difference").abs()
        left = self.probes[tariff].figures.filter("differs", ~figure.is_in(cured)).sort(size)
        kinds = (left.filter(figure.is_in(PREMIUMS) == it).tail(1) for it in (True, False))
        return [it for it in kinds if it.height]

    def _value(self, tariff: str, name: str) -> float:
        own = self.tariffs[tariff]
        stands_in = own["alpha" if name == "zillmer" else "gamma"]
        return float(stands_in if own[name] is None else own[name])

    def _run(
        self, hopes: Sequence[tuple[str, Candidate]], cases: dict[str, _Case]
    ) -> list[pl.DataFrame]:
        contracts = {name: it.contracts for name, it in cases.items()}
        trials = [Trial(tariff, it, contracts[tariff]) for tariff, it in hopes]
        return run_trials(trials, self.sample, self.tolerance) if trials else []

    def _is_allowed(self, tariff: str, candidate: Candidate) -> bool:
        """A remedy must not be refused as input."""
        own = {**self.tariffs[tariff], **candidate.tariff}
        inside = (_clipped(it, own[it]) == own[it] for it in FITTED if it in candidate.tariff)
        return all(inside) and (own["zillmer"] or 0) <= own["alpha"]


def _clipped(name: str, value: float) -> float:
    least, most = _RANGES.get(name, (0.0, 0.99))
    return min(max(value, least), most)


class _Fit:
    """The secant method, for the number `name` of a tariff and the figure in the row `target`."""

    def __init__(self, tariff: str, name: str, target: pl.DataFrame, start: float) -> None:
        self.tariff, self.name, self.target = tariff, name, target.row(0, named=True)
        self.last = start, self.target["difference"]
        self.value = start + (10.0 if name == "unit_cost" else 0.002)
        self.moving, self.feasible = True, False

    def step(self, figures: pl.DataFrame) -> None:
        """Take the figures under `value`, and choose the next."""
        at = pl.col("t").eq_missing(self.target["t"])
        gaps = figures.filter(at, figure=self.target["figure"])["difference"].drop_nulls()
        before, gap_before = self.last
        if gaps.is_empty() or abs(gaps[0] - gap_before) < 1e-9:
            self.moving = False
            return
        self.last = self.value, gaps[0]
        step = gaps[0] * (self.value - before) / (gap_before - gaps[0])
        self.value = _clipped(self.name, self.value + step)
        self.moving, self.feasible = abs(gaps[0]) > 1e-6, True
