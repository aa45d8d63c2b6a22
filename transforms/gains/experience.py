"""The year's deaths and lapses against those expected."""

import numpy as np
import polars as pl

from schemas.notices import Gravity, Kind, Notice
from schemas.results.groups import Experience
from schemas.table import conform
from schemas.vocabulary import MAX_AGE
from transforms.gains.second_order import lapse_curves
from transforms.portfolio.calendar import elapsed_at_anniversary
from transforms.portfolio.cover import position_in
from transforms.portfolio.curves import Curves
from transforms.portfolio.events import OF_AMOUNTS, by_row, events_of
from transforms.portfolio.positions import IN_YEAR
from transforms.portfolio.supplied import SUPPLIED, in_year

THIN = 100
"""Fewer exits than this give an interval wider than about ±20%."""

THIN_DATA = {
    risk: Kind(
        f"thin_{risk}",
        Gravity.ASSUMPTION,
        f"No {setting} is given, and the data is thin: «for {{accounting_group!r}} the {rate} is "
        f"taken as {{used:.4g}} ({exits}: {{actual}}, 95% interval {{lower:.4g}} to "
        f"{{upper:.4g}})». Give {setting} in assumptions to settle it.",
        f"{satz} ist aus wenigen Fällen geschätzt: «{{accounting_group!r}} nimmt {{used:.4g}} "
        "(Fälle: {actual}, 95-%-Intervall {lower:.4g} bis {upper:.4g})». "
        f"Geben Sie {setting} in assumptions an.",
    )
    for risk, rate, exits, setting, satz in (
        ("mortality", "mortality factor", "deaths", "mortality_factor", "Der Sterblichkeitsfaktor"),
        ("lapse", "lapse rate", "lapses", "lapse_table", "Die Stornorate"),
    )
}


def with_expected_exits(
    positions: pl.DataFrame,
    year: int,
    curves: Curves,
    assumptions: pl.DataFrame,
    lapses: pl.DataFrame,
) -> pl.DataFrame:
    """Add the business year's expected and actual deaths and lapses, before any factor.

    The rates are dependent probabilities, so a contract is exposed for all of the year that its
    term covers, even if it left. Each of two lives counts, but not the disabled, who have
    a table of their own; nor does a row that is not `counted`.
    """
    by_group = lapse_curves(assumptions, lapses)
    lapse_rates = np.array(list(by_group.values()))
    counted = pl.col("counted").fill_null(True) if "counted" in positions.columns else pl.lit(True)
    lives = positions.select(
        "duration",
        "years",
        f=elapsed_at_anniversary(year),
        group=position_in("accounting_group", tuple(by_group)),
        lapses_until="saving_years",
        counted=IN_YEAR & counted,
        exposed=IN_YEAR & counted & ~pl.col("reported_late") & (pl.col("exit_year") >= 0),
    )
    duration, years, f, group, lapses_until, counts, exposed = (it.to_numpy() for it in lives)
    events = events_of(positions) if "changes" in positions.columns else None
    deaths, lapsing = np.zeros(lives.height), np.zeros(lives.height)
    for t, part in ((duration - 1, f), (duration, 1 - f)):
        exposure, within = part * (exposed & (t >= 0) & (t < years)), np.clip(t, 0, years - 1)
        active = _still_exposed(positions, events, t, "insured_death", "disablement")
        q = active * _rate(positions, curves, "", within)
        if "partner_age" in positions.columns:
            other = _still_exposed(positions, events, t, "partner_death") * _rate(
                positions, curves, "partner_", within
            )
            q = q + other - q * other * positions["reversion"].is_null().to_numpy()
        deaths += exposure * q
        may_lapse = t < lapses_until
        if "supplied_values" in positions.columns:
            given = in_year(pl.lit(pl.Series(t)), "surrender_value").is_not_null()
            may_lapse &= positions.select(~SUPPLIED | given).to_series().to_numpy()
        lapsing += exposure * active * may_lapse * lapse_rates[group, within]

    exit_year = positions["exit_year"].to_numpy()
    died = positions.select(pl.col("movement") == "death").to_series().to_numpy()
    actual = 1 * (died & _still_exposed(positions, events, exit_year, "disablement"))
    unreported = died & positions["reversion"].is_not_null().to_numpy()  # both died
    if events is not None:
        first = events.filter(pl.col("change").str.ends_with("_death"))
        reported = by_row(positions, first, pl.col("in_year").sum())
        actual = actual + reported.fill_null(0).to_numpy()
        unreported &= reported.is_null().to_numpy()
    return positions.with_columns(
        expected_deaths=deaths,
        expected_lapses=lapsing,
        actual_deaths=counts * (actual + unreported),
        actual_lapses=counts & positions["lapsed"].to_numpy(),
    )


def _rate(positions: pl.DataFrame, curves: Curves, life: str, t: np.ndarray) -> np.ndarray:
    """A life's rated second-order mortality in year t; 0 where there is no such life."""
    age, curve, extra = (
        positions[life + it].fill_null(0).to_numpy()
        for it in ("age", "second_curve", "extra_mortality")
    )
    rate = np.minimum((1 + extra) * curves.matrix[curve, np.minimum(age + t, MAX_AGE)], 1)
    return np.where(positions[life + "age"].is_null().to_numpy(), 0.0, rate)


def _still_exposed(
    positions: pl.DataFrame, events: pl.DataFrame | None, t: np.ndarray, *ending: str
) -> np.ndarray:
    """False where the last change of state before year t is one of `ending`."""
    if events is None:
        return np.ones(positions.height, bool)
    earlier = events.filter(
        pl.col("t") < t[events["row"].to_numpy()], ~pl.col("change").is_in(OF_AMOUNTS)
    )
    return (
        ~by_row(positions, earlier, pl.col("change").last().is_in(ending))
        .fill_null(False)
        .to_numpy()
    )


def count_exits(positions: pl.DataFrame) -> pl.DataFrame:
    """After `with_expected_exits`: actual and expected exits by group and risk."""
    return pl.concat(
        positions.group_by("accounting_group")
        .agg(actual=pl.sum(f"actual_{exits}").cast(pl.Int64), expected=pl.sum(f"expected_{exits}"))
        .with_columns(risk=pl.lit(risk))
        for risk, exits in (("mortality", "deaths"), ("lapse", "lapses"))
    )


def given_factors(assumptions: pl.DataFrame) -> pl.DataFrame:
    """The factor `used` on each group's mortality and lapse curve; null if it must be estimated."""
    own_table = pl.col("table_male").is_not_null() | pl.col("table_female").is_not_null()
    given = {
        "mortality": pl.coalesce("mortality_factor", pl.when(own_table).then(1.0)),
        "lapse": pl.when(pl.col("lapse_table").is_not_null()).then(1.0),
    }
    return pl.concat(
        assumptions.select("accounting_group", risk=pl.lit(risk), used=factor)
        for risk, factor in given.items()
    )


def estimate(counts: pl.DataFrame, assumptions: pl.DataFrame) -> pl.DataFrame:
    """`Experience`: actual over expected, with the exact Poisson interval.

    An estimate is rounded to six places. Without any death, mortality stays at first order.
    """
    from scipy.special import gammaincinv

    keys = ["accounting_group", "risk"]
    totals = counts.group_by(keys).sum().join(given_factors(assumptions), on=keys)
    totals = totals.sort(keys, descending=[False, True])
    actual = totals["actual"].to_numpy()
    exposed = pl.when(pl.col("expected") > 0).then("expected")
    ratio = pl.col("actual") / exposed
    observed = pl.when(pl.col("actual") > 0).then(ratio.round(6))
    experience = totals.with_columns(
        ratio=ratio,
        lower=pl.Series(np.nan_to_num(gammaincinv(actual, 0.025))) / exposed,
        upper=pl.Series(gammaincinv(actual + 1, 0.975)) / exposed,
        estimated=pl.col("used").is_null(),
        used=pl.coalesce("used", observed, (pl.col("risk") == "mortality").cast(pl.Float64)),
    )
    return conform(Experience, experience)


def thin_data(experience: pl.DataFrame) -> list[Notice]:
    """A warning for each estimate that rests on few exits, if anybody was exposed."""
    thin = experience.filter("estimated", pl.col("actual") < THIN, pl.col("ratio").is_not_null())
    return [THIN_DATA[row["risk"]](**row) for row in thin.iter_rows(named=True)]
