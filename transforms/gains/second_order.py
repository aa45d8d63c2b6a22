"""The second-order basis of each accounting group: what is given, and else what was observed."""

import polars as pl

from transforms.formulas.model import YEARS


def lapse_curves(assumptions: pl.DataFrame, lapses: pl.DataFrame) -> dict[str, list[float]]:
    """Each group's lapse table by policy year, the last rate going on; ones where it has none."""
    curves = {}
    for group, name in assumptions.select("accounting_group", "lapse_table").iter_rows():
        rates = [1.0]
        if name is not None:
            rates = lapses.filter(lapse_table=name).sort("policy_year")["rate"].to_list()
        curves[group] = rates + rates[-1:] * (YEARS - len(rates))
    return curves


def second_order(
    hardy: pl.DataFrame,
    assumptions: pl.DataFrame,
    lapses: pl.DataFrame,
    experience: pl.DataFrame,
    last_hardy: pl.DataFrame | None = None,
) -> pl.DataFrame:
    """A row per group of `hardy`, with the fields of `SecondOrder` and its `lapse_rates`.

    `experience` has the factor `used` on each group's mortality and lapse curve. A group without
    contracts has none, and nothing reads its rates. `last_hardy` is the approved run's.
    """
    used = {
        (group, risk): factor
        for group, risk, factor in experience.select("accounting_group", "risk", "used").iter_rows()
    }
    curves, groups = lapse_curves(assumptions, lapses), hardy["accounting_group"].to_list()
    lapse_rates = [
        [used[group, "lapse"] * rate for rate in curves[group]]
        if (group, "lapse") in used
        else [float("nan")] * YEARS
        for group in groups
    ]
    before = (hardy if last_hardy is None else last_hardy).select("accounting_group", last="rate")
    return (
        hardy.select("accounting_group", hardy="rate")
        .join(assumptions, on="accounting_group", how="left", maintain_order="left")
        .join(before, on="accounting_group", how="left", maintain_order="left")
        .with_columns(
            last_hardy=pl.coalesce("last", "hardy"),
            earned=pl.coalesce("interest", "hardy"),
            mortality_factor=pl.Series(
                [used.get((it, "mortality")) for it in groups], dtype=pl.Float64
            ),
            lapse_rates=pl.Series(lapse_rates),
        )
    )
