"""One contract's statutory reserves, on numbers that record."""

from collections.abc import Callable
from typing import Any

from transforms.engine.basis import Basis
from transforms.engine.run import Sweep
from transforms.explanation.steps import Label, Place
from transforms.formulas.recording import Number, labelled, recording, watch
from transforms.formulas.records import fields
from transforms.statutory.basis import Statutory
from transforms.statutory.sweep import NO_RATE, Reserves, sweep_statutory
from transforms.statutory.task import task_for

_RESERVES = Place(False, (11,), "Statutory reserves")


def statutory_results(
    given: Sweep,
    basis: Basis,
    law: Statutory,
    states: list[str],
    label: Callable[[str, tuple[Any, ...]], Label],
) -> list[Number]:
    """The fields of `Reserves` that are worked out. `given` has its inputs and workspace named."""
    task, contract = task_for(given, basis, law), given.portfolio.contracts[0]
    own = task.laws[contract.tariff_index]

    def named(rate: float, name: str, meaning: str) -> float:
        return rate if rate in (0, NO_RATE) else labelled(rate, Label(name, meaning=meaning))

    rate = task.reference_rates[contract.tariff_index][0]
    task.reference_rates[contract.tariff_index] = [
        named(rate, "reference_rate", "of its portfolio")
    ]
    own.benchmark_rate = named(own.benchmark_rate, "benchmark_rate", "the Bezugszins")
    own.terminal_fund_rate = named(own.terminal_fund_rate, "terminal_fund_rate", "by the settings")
    for at in range((contract.term + 1) * len(states)):
        t, state = divmod(at, len(states))
        suffix = f"_{t}" + f"_{states[state]}" * (len(states) > 1)
        place = Place(
            t > contract.next_year + 1, (10, -t), "Rise of the reserve at a lower rate", suffix
        )
        watch(task.owed[at], lambda field, place=place: Label(field, place))  # type: ignore[misc]
    watch(task.reserves[0], lambda field: Label(field, _RESERVES))
    recording(sweep_statutory, label)(
        given.portfolio, given.tables, given.asked.base, given.work, task
    )
    found = (getattr(task.reserves[0], it) for it in fields(Reserves))
    return [it for it in found if isinstance(it, Number)]
