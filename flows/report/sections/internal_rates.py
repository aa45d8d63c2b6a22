"""The spread of the contracts' internal rates."""

import math
from collections import Counter
from itertools import accumulate

from flows.charts import shapes
from flows.charts.drawing import Chart
from flows.report.blocks import Section
from flows.report.facts import BIN, Facts, Row, split, summed, total
from flows.report.language import Language
from flows.report.sections.outlook import earned_rates

_TAIL, _MOST_BINS_OUT = 0.02, 24


def internal_rates(facts: Facts, say: Language) -> Section:
    """The histogram of the contracts' internal rates, against the rates that the groups earn."""
    rated, without = (facts.where("internal_rates", without=it) for it in (False, True))
    lead = say(
        "internal_rates.lead",
        rated=say.number(total(rated, "contracts")),
        without=say.number(total(without, "contracts")),
        with_two=say.number(total(rated, "with_two")),
    )
    if lacking := total(facts["margins"], "not_assessed"):
        lead += " " + say("financeability.contracts_not_assessed", count=say.number(lacking))
    return Section("internal_rates", lead, [_histogram(facts, say, rated)] if rated else [])


def _histogram(facts: Facts, say: Language, rated: list[Row]) -> Chart:
    rates = earned_rates(facts)
    earned = [rates[it] or 0.0 for it in split(facts["margins"], "accounting_group")]
    first, last = _window(rated, min(earned), max(earned))
    inside = [it for it in rated if first <= it["bin"] < last]
    heights = [it["contracts"] for it in summed(inside, "bin", "contracts")]
    plot = shapes.Plot(first, last, shapes.ticks(heights, 5), say.number)
    reached: Counter[int] = Counter()
    for row in reversed(inside):
        foot, style = reached[row["bin"]], "gain" if row["financeable"] else "loss"
        plot.column(row["bin"], row["bin"] + 1, foot, foot + row["contracts"], style)
        reached[row["bin"]] += row["contracts"]
    for edge in range(first, last + 1, 4 * math.ceil((last - first) / 64)):
        plot.name_x(edge, say.percent(edge * BIN, 0))
    span = " – ".join(dict.fromkeys(say.percent(it) for it in (min(earned), max(earned))))
    plot.pointer(min(earned) / BIN, max(earned) / BIN, say("internal_rates.earned", rate=span))
    outside = {
        "below": say.number(sum(it["contracts"] for it in rated if it["bin"] < first)),
        "above": say.number(sum(it["contracts"] for it in rated if it["bin"] >= last)),
        "low": say.percent(first * BIN, 0),
        "high": say.percent(last * BIN, 0),
    }
    legend = {it: say(f"internal_rates.{it}") for it in ("gain", "loss")}
    title, note = say("internal_rates.histogram"), say("internal_rates.outside", **outside)
    return Chart("internal_rates", title, shapes.PLOT_HEIGHT, plot.marks, legend, note)


def _window(rated: list[Row], least_earned: float, most_earned: float) -> tuple[int, int]:
    """The bins drawn: whole percents around the earned rates, without the far tails."""
    counts = list(accumulate(it["contracts"] for it in rated))
    low, high = (
        next(row["bin"] for row, it in zip(rated, counts, strict=True) if it >= level * counts[-1])
        for level in (_TAIL, 1 - _TAIL)
    )
    left, right = least_earned / BIN, most_earned / BIN
    low = max(min(low, left - 1), left - _MOST_BINS_OUT)
    high = min(max(high, right), right + _MOST_BINS_OUT) + 1
    return 4 * math.floor(low / 4), 4 * math.ceil(high / 4)
