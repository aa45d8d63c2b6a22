"""What is kept of a comparison's figures, in a size that does not grow with the portfolio."""

from typing import NamedTuple

import polars as pl

from transforms.comparison.figures import FIGURES

KEYS = ("tariff", "figure")

_LARGEST = 100_000
_WORST, _OTHERS = 4, 12
"""Of each tariff: the worst contracts, and by lot some that differ and some that agree."""

_SUMS = ("compared", "differing", "not_compared", "theirs", "ours", "difference")


class Tally(NamedTuple):
    """Sums by tariff and figure, the largest differences, and the contracts to try remedies on."""

    sums: pl.DataFrame
    largest: pl.DataFrame
    sample: pl.DataFrame


def tally(figures: pl.DataFrame) -> Tally:
    """Of a frame from `side_by_side`."""
    differs, size = pl.col("differs"), pl.col("difference").abs()
    sums = figures.group_by(KEYS).agg(
        compared=differs.count().cast(pl.Int64),
        differing=differs.sum().cast(pl.Int64),
        not_compared=differs.null_count().cast(pl.Int64),
        theirs=(pl.col("ours") * 0 + pl.col("theirs")).sum(),
        ours=pl.col("ours").sum(),
        difference=pl.col("difference").sum(),
        largest=size.max(),
    )
    worst = figures.group_by("tariff", "contract_id").agg(worst=(size * differs).max())
    return _cut(Tally(sums, figures.filter(differs).drop("differs"), worst.drop_nulls()))


def merged(one: Tally, other: Tally) -> Tally:
    """The tally of both."""
    both = Tally(*map(pl.concat, zip(one, other, strict=True)))
    sums = both.sums.group_by(KEYS).agg(pl.col(_SUMS).sum(), pl.col("largest").max())
    return _cut(both._replace(sums=sums))


def _cut(whole: Tally) -> Tally:
    order = [-pl.col("difference").abs(), "contract_id", "t", "figure"]
    worst, lot = pl.col("worst"), pl.col("contract_id").hash()
    sampled = (worst.rank("ordinal", descending=True).over("tariff") <= _WORST) | (
        lot.rank("ordinal").over("tariff", worst > 0) <= _OTHERS
    )
    return Tally(
        whole.sums.sort("tariff", pl.col("figure").cast(pl.Enum(FIGURES))),
        whole.largest.bottom_k(_LARGEST, by=order).sort(order),
        whole.sample.sort("contract_id").filter(sampled),
    )
