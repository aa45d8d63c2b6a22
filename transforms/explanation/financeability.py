"""The financeability verdict retold."""

from transforms.engine.model import Balances
from transforms.engine.projection import project
from transforms.engine.run import UNSHOCKED, shocks
from transforms.explanation.sheet import Sheet
from transforms.explanation.trace import Trace
from transforms.financeability.margins import expected_credit, leaving
from transforms.gains.contribution import gain


def explain_financeability(sheet: Sheet, trace: Trace) -> list[dict[str, float]]:
    """Returns a row per future policy year. It overwrites the bases, so it comes last."""
    contract, earned, opening = trace.contract, trace.second.earned, Balances()
    for name in Balances.__annotations__:
        setattr(opening, name, trace.held(name))
    rows, in_force, base = [], 1.0, shocks([UNSHOCKED], compiled=False)[0]
    for j in range(project(trace.work, trace.tables, contract, opening, base)):
        year = trace.work.years[j]
        deaths, lapses = year.death_rate, year.lapse_rate
        whole = gain(year, year.funds, earned, deaths, lapses)
        deaths, lapses = leaving(contract, j, deaths, lapses)
        rows.append(
            {
                "policy_year": contract.next_year + j + 1,
                "in_force": in_force,
                "discount": (1 + earned) ** -(contract.until_credit + j),
                "gain": whole * (contract.unbooked if j == 0 else 1),
                "credit": expected_credit(year, deaths, lapses),
            }
        )
        in_force *= 1 - deaths - lapses
    margins = trace.outcome.margins.row(0, named=True)
    sheet.section = "Financeability"
    sheet.given("earned", earned, "interest assumed for the future")
    to_run = "part of the policy year still to run; its chances of leaving shrink with it"
    sheet.given("to_run", contract.until_credit, to_run)
    sheet.given("pv_gains", margins["pv_gains"], "Σ in_force × discount × gain not yet booked")
    credits = "Σ in_force × discount × expected credit"
    sheet.given("pv_allocations", margins["pv_allocations"], credits)
    margin = margins["pv_gains"] - margins["pv_allocations"]
    sheet.derive("margin", margin, "{pv_gains} − {pv_allocations}")
    return rows
