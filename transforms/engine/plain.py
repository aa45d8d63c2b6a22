"""Plain contracts: one life in one state, which only a death or a lapse ends.

They run through the same formulas as all others. But the compiler is told which fields cannot vary
for them, and so leaves out the work on other states and a second risk.
"""

from typing import Any, cast

import numpy as np

from transforms.formulas.constants import Constants
from transforms.formulas.model import Contract, Move, State, Tables, Tariff
from transforms.formulas.records import Record
from transforms.gains.contribution import Year
from transforms.valuation.cash_flows import Unit
from transforms.valuation.chances import INSURED, NONE

WORTH_COMPILING = 50_000
"""Plain contracts among others, from which machine code of their own pays."""

_ONE_RISK = {
    f"{moves}_{rate}": float(rate == "first")
    for moves in ("leaves", "ends", "dies")
    for rate in ("first", "second", "both")
}
_GIVEN: Constants = {
    Contract: {"states": 1},
    Tariff: {"holds_fund": False, "supplied": False},
    State: {
        "first_rate": INSURED,
        "second_rate": NONE,
        "nested": False,
        "moves": 1,
        "stays": 0,
        **_ONE_RISK,
    },
    Move: {
        "first": 1.0,
        "second": 0.0,
        "both": 0.0,
        "is_death": True,
        "to": -1,
        "to_in_guarantee": -1,
    },
}
_NIL = ("second_rate", "both_rates", "expected_second", "at_risk_second", "at_risk_both")
_FOLLOWS: Constants = {
    Unit: {"second_rate": 0.0, "expected_second": 0.0},
    Year: {
        **dict.fromkeys((*_NIL, "rebate", "known_first", "known_second"), 0.0),
        "state": 0,
        "earns": 1.0,
        "reached": True,
    },
}
PLAIN: Constants = {**_GIVEN, **_FOLLOWS}


def are_plain(contracts: list[Contract], tables: Tables) -> np.ndarray:
    """For each compiled contract, whether it, its tariff, its state and that one's move are."""

    def agree(records: Any, kind: type[Record]) -> Any:
        return np.all([records[name] == value for name, value in _GIVEN[kind].items()], axis=0)

    rows, states = cast(Any, contracts), cast(Any, tables.states)
    moves = agree(tables.moves, Move).take(states["first_move"], mode="clip")
    in_state = (agree(states, State) & moves)[rows["first_state"]]
    by_tariff = agree(tables.tariffs, Tariff)[rows["tariff_index"]]
    return cast(np.ndarray, agree(rows, Contract) & by_tariff & in_state)
