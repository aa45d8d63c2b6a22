"""One contract through the engine, on numbers that record. Nothing here knows a formula."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from transforms.allocation.phases import rates_in
from transforms.engine.basis import Basis
from transforms.engine.run import Sweep, arguments
from transforms.engine.sweep import sweep
from transforms.explanation.statutory import statutory_results
from transforms.explanation.steps import Label, Place, steps
from transforms.financeability.request import Request
from transforms.formulas.model import NEVER
from transforms.formulas.recording import Number, labelled, recording, watch
from transforms.formulas.records import Record, fields
from transforms.gains.contribution import Year
from transforms.statutory.basis import Statutory

_SOURCES = ("interest", "risk", "cost", "lapse", "total")
_PREMIUMS = ("tariff_premium", "net_premium", "zillmer_premium", "gross_premium")
_RENAMED = {"interest": "i", "before_anniversary": "f", "gross_premium": "agreed_premium"}
_RENAMED |= {"instalment_factors_1": "c1", "instalment_factors_2": "c2"}
_RENAMED |= {"expected_chances_4": "lapse_chance", "surrender_values_1": "agreed_surrender"}
_MEANINGS = {
    "f": "the part of the business year before the anniversary",
    "before_last_anniversary": "the same of the year before",
    "until_credit": "years from the balance date to the end of the policy year",
    "unbooked": "the part of that year's gain that is not yet booked",
    "approved_reserve": "the reserve that last year's approved run closed with",
    "hardy": "the interest that the accounting group earned",
    "last_hardy": "the interest that it earned the year before",
    "earned": "the interest assumed for the future",
    "pot_share": "index_value × pot / index_total, to the cent by largest remainder",
}

_PREMIUM = Place(False, (1,), "Premium")
_GAIN = Place(False, (4,), "Gain of the business year")
_BOOKS = Place(False, (5,), "Reserve in the accounts")
_FINANCEABILITY = Place(False, (9,), "Financeability")
ALLOCATION = "Allocation for policy year"


@dataclass(frozen=True)
class Explanation:
    """The `steps`, the `results` among them by name, and a row per projected year and state."""

    steps: list[dict[str, Any]]
    results: dict[str, float]
    projection: list[dict[str, Any]]


def explain_contract(
    position: pl.DataFrame, basis: Basis, only_credit: bool = False, law: Statutory | None = None
) -> Explanation:
    """`basis` is uncompiled. With `only_credit`, just the steps of the allocation are kept.

    `law` is for a priced contract in force.
    """
    request = Request(gains=not only_credit, present_values=not only_credit, internal_rates=False)
    given, _, _ = arguments(position, basis, request)
    contract = given.portfolio.contracts[0]
    states = basis.chains.states["name"].slice(contract.first_state, contract.states).to_list()
    declared = position.select(basis.declared(pl.col("system")), "use").row(0)
    title = "{} {}: {} system, use {}".format(ALLOCATION, contract.next_year + 1, *declared)
    allocation = Place(False, (7,), title)

    given = _name_inputs(given, basis)
    _name_workspace(given, states, allocation)
    recording(sweep, _of_result)(*given)

    results = _results(given, allocation, only_credit)
    projection = [_projected(it, states) for it in given.work.projection.years if it.reached]
    if law is not None:
        results += statutory_results(given, basis, law, states, _of_result)
    found = steps(results)
    if only_credit:
        found = [it for it in found if it["section"] == title]
    return Explanation(found, {it.label.name: float(it) for it in results}, projection)


def _of_result(formula: str, arguments: tuple[Any, ...]) -> Label:
    """What a formula makes of a policy year stands with that year."""
    name = _RENAMED.get(formula, formula)
    year = next((it for it in arguments if isinstance(it, Year)), None)
    return Label(name) if year is None else vars(year)["_label"](name)


def _give(record: Record, meaning: str, prefix: str = "", suffix: str = "") -> None:
    """Name a record's amounts. Nil ones stay plain, and so drop out."""
    for field, kind in fields(type(record)).items():
        if kind is float and (value := getattr(record, field)):
            name = prefix + field + suffix if prefix or suffix else _RENAMED.get(field, field)
            name = f"rate_{name}" if name.startswith("on_") else name
            setattr(
                record, field, labelled(value, Label(name, meaning=_MEANINGS.get(name, meaning)))
            )


class _Rates(dict[int, float]):
    """A curve whose rates are named when they are first looked up."""

    def __init__(self, rates: Sequence[float], label: Callable[[int], Label]) -> None:
        self.rates, self.label = rates, label

    def __missing__(self, at: int) -> float:
        self[at] = self.rates[at] and labelled(self.rates[at], self.label(at))
        return self[at]


def _name_inputs(given: Sweep, basis: Basis) -> Sweep:
    portfolio, tables, contract = given.portfolio, given.tables, given.portfolio.contracts[0]
    _give(contract, "from the contract")
    _give(tables.extras[contract.extras_index], "from the contract")
    _give(tables.tariffs[contract.tariff_index], "from the tariff")
    _give(tables.second_orders[contract.tariff_index], "from the assumptions")
    rates = rates_in(contract.next_year, contract, tables)
    _give(rates, "by the declaration")
    if contract.next_year < contract.saving_years < contract.term:
        _give(
            rates_in(contract.saving_years, contract, tables),
            "declared for the class in payment",
            suffix="_in_payment",
        )
    for dates in portfolio.dates:
        _give(dates, "in policy years since the start")
    for year, values in enumerate(tables.supplied, contract.supplied_from + 1):
        _give(values, "by the policy system", "supplied_", f"_y{year}")
    _give(portfolio.balances[0], "held when the credited policy year starts", "opening_")
    _give(portfolio.earlier[0], "held a year before that", "earlier_")
    _give(portfolio.earliest[0], "held two years before that", "earliest_")
    for event in tables.events:
        _give(event, "from the contract's changes or funds", suffix=f"_y{event.t + 1}")
    for year, gain in enumerate(portfolio.resting, contract.unshared + 1):
        _give(gain, "as the approved run found it", "resting_", f"_y{year}")

    def curve(number: int, table: str) -> _Rates:
        def label(age: int) -> Label:
            return Label(f"table{number}_at_{age}", meaning=f"the rate of {table} at age {age}")

        return _Rates(tables.curves[number], label)

    def lapse(t: int) -> Label:
        return Label(f"lapses_y{t + 1}", meaning="the assumed lapse rate")

    curves = [curve(*it) for it in basis.curves.keys.select("curve", "mortality_table").rows()]
    lapses = [_Rates(it, lapse) for it in tables.lapses]
    return given._replace(tables=tables._replace(curves=curves, lapses=lapses))  # type: ignore[arg-type]


def _name_workspace(given: Sweep, states: list[str], allocation: Place) -> None:
    work, answers, contract = given.work, given.answers, given.portfolio.contracts[0]
    subject = {0, *range(contract.duration - 1, contract.next_year + 2)}

    def name(records: Sequence[Record], prefix: str = "", place: Place | None = None) -> None:
        for record in records:
            watch(record, lambda field: Label(prefix + field, place))

    def of_state(state: int) -> str:
        return f"_{states[state]}" * (len(states) > 1)

    for at in range((contract.term + 1) * len(states)):
        t, state = divmod(at, len(states))
        detail, suffix = t not in subject, f"_{t}{of_state(state)}"
        title = "Values for a sum of 1, by time"
        name([work.values.units[at]], "unit_", Place(detail, (0, -t), title, suffix))
        name([work.values.plans[at]], "", Place(detail, (2, t), "Benefits and reserves", suffix))

    def name_year(year: Year, place: Callable[[int, str], Place]) -> None:
        watch(year, lambda field: Label(field, place(year.t + 1, of_state(year.state))))

    for year in work.booked:
        name_year(
            year, lambda y, s: Place(False, (3, y), f"Policy year {y}, valued at its end", f"_y{y}")
        )
    name_year(work.year[0], lambda y, s: allocation._replace(suffix=f"_of_y{y}"))
    for year in work.projection.years[: max(contract.term - contract.next_year, 0) * len(states)]:
        name_year(year, lambda y, s: Place(True, (8, y), "Projection", f"_p{y}{s}"))
    name(work.values.price, place=_PREMIUM)
    name([*work.values.holding, *work.changed, *given.tables.events], "changed_")
    name([*work.balances, *work.credit])
    name(work.outcomes, "move_")
    name(work.bases, "base_")
    name([*work.own_gains, *work.begun, *given.portfolio.resting], "own_")
    name(answers.expected, "expected_", _GAIN)
    name(answers.actual, "actual_", _GAIN)
    name(answers.books, place=_BOOKS)
    name(work.dated, "dated_", _BOOKS)
    name([*answers.credits, *answers.balances], place=allocation)
    name(answers.margins, place=_FINANCEABILITY)


def _results(given: Sweep, allocation: Place, only_credit: bool) -> list[Number]:
    """The figures to derive: some always, and the others where they are worked out."""
    answers, contract, found = given.answers, given.portfolio.contracts[0], []

    def take(
        record: Record, place: Place, always: Sequence[str], others: bool = False, prefix: str = ""
    ) -> None:
        for field, kind in fields(type(record).__mro__[1]).items():
            value = getattr(record, field)
            if isinstance(value, Number) and (others or field in always):
                found.append(value)
            elif kind is float and field in always:
                found.append(Number.of(value, "=", value, label=Label(prefix + field, place)))

    in_force = contract.exit_year == NEVER
    if in_force and contract.next_year < contract.term:
        take(answers.credits[0], allocation, ("interest", "risk", "cost", "total"), True)
        take(answers.balances[0], allocation, (), True)
    if only_credit:
        return found
    tariff = given.tables.tariffs[contract.tariff_index]
    premiums = _PREMIUMS[-1:] if tariff.holds_fund or tariff.supplied else _PREMIUMS
    take(given.work.values.price[0], _PREMIUM, premiums)
    for year in given.work.booked:
        plan = given.work.values.plans[year.t * contract.states + year.state]
        benefits = (plan.death, plan.refund, plan.surrender) if year.closing else ()
        found += [it for it in benefits if isinstance(it, Number)]
    causes = ("mortality", "accident", "incidence", "reactivation")
    several = [
        it for it in causes if getattr(answers.expected[0], it) or getattr(answers.actual[0], it)
    ]
    for prefix, sources in (("expected_", answers.expected), ("actual_", answers.actual)):
        take(sources[0], _GAIN, [*_SOURCES, *several * (len(several) > 1)], prefix=prefix)
    restated = ["restatement"] * (abs(answers.books[0].restatement) >= 0.005)
    take(answers.books[0], _BOOKS, ("opening_reserve", "closing_reserve", *restated))
    if in_force and answers.margins[0].assessed:
        take(answers.margins[0], _FINANCEABILITY, ("pv_gains", "pv_allocations"))
        margin = found[-2] - found[-1]
        found.append(labelled(margin, Label("margin", _FINANCEABILITY)))
    return found


def _projected(year: Year, states: list[str]) -> dict[str, Any]:
    row: dict[str, Any] = {"policy_year": year.t + 1}
    row |= {it: float(getattr(year, it)) for it in ("in_force", "discount", "gain", "credit")}
    return row | ({"state": states[year.state]} if len(states) > 1 else {})
