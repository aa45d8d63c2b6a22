"""Bonus-malus ladders: where a history leads, and where a portfolio ends up."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy import special

from schemas.problems import Problems
from schemas.studies import LadderLevels, LadderResults
from schemas.table import conform, from_rows
from transforms.mortality.table import Floats, Integers

MAX_HISTORY = 100
"""Years, and claims, of a history on a ladder. Up to here no order of claims underflows."""


@dataclass(frozen=True, eq=False)
class Ladder:
    """`moves[k, i]` is the level after a year at level i with k claims; its last row goes on."""

    names: list[str]
    factors: Floats
    entry: int
    moves: Integers

    def after(self, years: int, claims: int) -> Floats:
        """The chance of each level after a history. Each claim is as likely in any of its years."""
        chances = np.zeros((claims + 1, len(self.names)))  # by claims still to come, and level
        chances[claims, self.entry] = 1
        for years_left in range(years, 0, -1):
            moved, share = np.zeros_like(chances), 1 / years_left
            for now in range(claims + 1):
                left = np.arange(now, claims + 1)
                binomial = special.binom(left, now) * share**now * (1 - share) ** (left - now)
                target = self.moves[min(now, len(self.moves) - 1)]
                np.add.at(moved[: len(left)].T, target, chances[now:].T * binomial)
            chances = moved
        return np.array(chances[0])

    def reachable(self) -> list[bool]:
        """Whether some history leads to each level."""
        found = {self.entry}
        while new := set(self.moves[:, list(found)].ravel().tolist()) - found:
            found |= new
        return [level in found for level in range(len(self.names))]

    def long_run(self, frequency: float) -> Floats:
        """The share of time at each level in the long run, for a policy with a known frequency."""
        size, counts = len(self.names), np.arange(len(self.moves) - 1)
        at_least = np.r_[1, special.pdtrc(counts, frequency), 0]
        step = np.eye(size)  # pausing every other year changes no share, and ends any cycle
        for target, chance in zip(self.moves, -np.diff(at_least), strict=True):
            step[np.arange(size), target] += chance
        for _ in range(50):
            step = step @ step
            step /= step.sum(axis=1, keepdims=True)
        return np.array(step[self.entry])


def austria_1977() -> pl.DataFrame:
    """`LadderLevels`: entry at level 9, one down for a claim-free year, three up for each claim."""
    percent = [50, 50, 60, 60, 70, 70, 80, 80, 100, 100, 120, 120, 140, 140, 170, 170, 200, 200]
    rows = (
        {
            "level": str(level),
            "level_factor": premium / 100,
            "entry": "yes" if level == 9 else "no",
            "next_levels": " ".join(map(str, [max(level - 1, 0), *range(level + 3, 17, 3), 17])),
        }
        for level, premium in enumerate(percent)
    )
    return from_rows(LadderLevels, rows)


def check_ladder(levels: pl.DataFrame, file: str, problems: Problems) -> None:
    """Record what keeps `LadderLevels` from being a ladder."""
    entry = pl.col("entry") == "yes"
    if levels.filter(entry).is_empty():
        problems.add(file, "no level is the entry; mark one with yes", column="entry")
    problems.refuse(file, levels, entry & (entry.sum() > 1), "entry", "mark one level only")
    spaced = pl.col("level").str.contains(r"\s")
    problems.refuse(file, levels, spaced, "level", "has a space; write the name without")
    names = set(levels["level"])
    for row, text in levels.select("source_row", "next_levels").drop_nulls().iter_rows():
        if unknown := [name for name in text.split() if name not in names]:
            message = f"there is no level {unknown[0]}; list levels with spaces between"
            problems.add(file, message, row=row, column="next_levels", value=text)


def build_ladder(levels: pl.DataFrame) -> Ladder:
    """The ladder of checked `LadderLevels`."""
    names = levels["level"].to_list()
    lists = [[names.index(name) for name in text.split()] for text in levels["next_levels"]]
    longest = max(map(len, lists))
    moves = np.array([it + it[-1:] * (longest - len(it)) for it in lists]).T
    return Ladder(
        names, levels["level_factor"].to_numpy(), list(levels["entry"]).index("yes"), moves
    )


def on_ladder(ladder: Ladder, cases: pl.DataFrame) -> pl.DataFrame:
    """The reachable levels and their mean factor, for each of `BonusMalusCases`."""
    histories = cases.select(pl.col("years").cast(pl.Int64), "claims").rows()
    found = {}
    for history in set(histories):
        chances = ladder.after(*history)
        reached = np.flatnonzero(chances)
        found[history] = (
            " ".join(ladder.names[level] for level in reached),
            " ".join(f"{factor:g}" for factor in np.unique(ladder.factors[reached])),
            float(chances @ ladder.factors / chances.sum()),
        )
    schema = {"ladder_levels": pl.String, "ladder_factors": pl.String, "ladder_mean": pl.Float64}
    return pl.DataFrame([found[history] for history in histories], schema, orient="row")


def in_the_long_run(ladder: Ladder, frequency: float, heterogeneity: float) -> pl.DataFrame:
    """`LadderResults`: each policy's own long run, averaged over the portfolio's frequencies."""
    frequencies, weights = _frequencies(frequency, heterogeneity)
    joint = weights[:, None] * np.array([ladder.long_run(it) for it in frequencies])
    share = joint.sum(axis=0)
    results = pl.DataFrame(
        {
            "reachable": ladder.reachable(),
            "long_run_share": share,
            "balanced_factor": ladder.factors / (share @ ladder.factors),
            "claims": frequencies @ joint / frequency,
        }
    ).with_columns(
        fair_factor=pl.when(pl.col("long_run_share") > 0).then(
            pl.col("claims") / pl.col("long_run_share")
        )
    )
    distance = pl.col("balanced_factor") - pl.col("fair_factor")
    return conform(LadderResults, results.with_columns(distance=distance))


def _frequencies(frequency: float, heterogeneity: float) -> tuple[Floats, Floats]:
    """Nodes and weights for the gamma law: quantiles evenly spaced in their log-odds."""
    if heterogeneity <= 1e-12 * frequency:
        return np.array([frequency]), np.ones(1)
    above = special.expit(np.linspace(-36, 30, 661))
    weights = above * (1 - above)
    nodes = heterogeneity * special.gammainccinv(frequency / heterogeneity, above)
    return nodes.astype(np.float64), weights / weights.sum()
