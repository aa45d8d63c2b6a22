"""The future flows of each class: as the ledger keeps them, and summed for the `Outlook`."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from schemas.results.workings import ClassFlows
from schemas.table import conform
from transforms.declaration.summary import Summary
from transforms.financeability.margins import Flow
from transforms.financeability.stresses import StressPlan
from transforms.formulas.model import YEARS
from transforms.formulas.records import fields
from transforms.portfolio.cover import position_in


def by_group(summary: Summary, groups: list[str], plan: StressPlan) -> dict[str, np.ndarray]:
    """`stressed` and `shifted` by field of `Flow`, group, case and year; `probed` by group, case.

    If it was computed, `zzr` by group and balance date.
    """

    def dense(rows: pl.DataFrame, names: Sequence[str], **axes: int) -> np.ndarray:
        places = rows.select(position_in("accounting_group", tuple(groups)), *axes)
        shape = (len(groups), *axes.values())
        at = np.ravel_multi_index(tuple(places.to_numpy().T), shape) if rows.height else []
        sums = (np.bincount(np.array(at, int), rows[it], np.prod(shape)) for it in names)
        return np.array([it.reshape(shape) for it in sums], float)

    request, flows = plan.request(), summary.totals["flows"]
    both = dense(flows, list(fields(Flow)), case=request.cases, ahead=YEARS)
    stressed, shifted = np.split(both, [len(request.stresses)], axis=2)
    arrays = {"stressed": stressed, "shifted": shifted}
    if request.probes:
        arrays["probed"] = dense(summary.totals["probed"], ["margin"], case=len(request.probes))[0]
    if "zzr" in flows.columns:
        arrays["zzr"] = dense(flows, ["zzr"], ahead=YEARS)[0]
    return arrays


def class_flows(flows: pl.DataFrame, plan: StressPlan, year: int) -> pl.DataFrame:
    """`ClassFlows`, from a summary's `flows`."""
    zzr = pl.when(case=0).then("zzr") if "zzr" in flows.columns else None
    named = flows.join(plan.cases, "case", maintain_order="left")
    return conform(ClassFlows, named.with_columns(year=year + 1 + pl.col("ahead"), opening_zzr=zzr))


def as_summed(stored: pl.DataFrame, plan: StressPlan, year: int, with_zzr: bool) -> pl.DataFrame:
    """The reverse, for those cases that the plan has."""
    rows = stored.join(plan.cases, ["stress", "shift"], nulls_equal=True).select(
        "accounting_group",
        "profit_class",
        "case",
        *fields(Flow),
        ahead=pl.col("year") - year - 1,
        zzr=pl.col("opening_zzr").fill_null(0.0),
    )
    return rows if with_zzr else rows.drop("zzr")
