"""The terminal fund by the current declaration (RechVersV §28(7))."""

import math

from transforms.formulas.compiler import formula
from transforms.formulas.model import Contract
from transforms.valuation.changes import state_at
from transforms.valuation.contract import Valuation


@formula
def fund_held(due: float, earned: float, rate: float, years_left: float) -> float:
    """amount due × earned part / (1 + j)^years left."""
    return due * earned / math.pow(1 + rate, years_left)


@formula
def earned_part(values: Valuation, end: int, saves: bool, contract: Contract) -> float:
    """Of a savings contract, the reserves summed to date over those to `end`; else of the term."""
    elapsed, to_date, to_end = contract.next_year + 1 - contract.until_credit, 0.0, 0.0
    for t in range(1, end + 1 if saves else 0):
        reserve = max(
            values.plans[t * contract.states + state_at(values.path, contract, t)].reserve, 0.0
        )
        to_date += reserve * min(max(elapsed - t + 1, 0.0), 1.0)
        to_end += reserve
    return to_date / to_end if to_end > 0 else elapsed / end
