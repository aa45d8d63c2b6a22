"""The ledger's tables by name. Each also has a `run_id`."""

from schemas import inputs
from schemas.results import contracts, groups, law, outlook, runs, statutory, workings
from schemas.results.checks import Checks
from schemas.results.files import Files
from schemas.table import InputTable, Table
from schemas.treaties import Settlements, Treaties, TreatyLosses

SUPPLIED: dict[str, type[InputTable]] = {
    "contracts": inputs.Contracts,
    "tariffs": inputs.Tariffs,
    "assumptions": inputs.Assumptions,
    "lapses": inputs.Lapses,
    "accounts": inputs.Accounts,
    "declaration": inputs.Declaration,
    "treaties": Treaties,
    "stresses": inputs.Stresses,
    "interest_path": inputs.InterestPath,
    "scenarios": inputs.Scenarios,
    "surcharges": inputs.Surcharges,
    "sum_rebates": inputs.SumRebates,
    "benefits": inputs.Benefits,
    "changes": inputs.Changes,
    "funds": inputs.Funds,
    "supplied_values": inputs.SuppliedValues,
    "opening_carry_forwards": law.OpeningCarryForwards,
}
"""The tables of a company folder."""

IN_BATCHES = ("contracts", "supplied_values")
"""Those that may be too long to hold at once."""

FILE_NAMES = {name: name for name in SUPPLIED} | {"opening_carry_forwards": "carry_forwards"}
"""What each is called there. The ledger's own `carry_forwards` are those at the year's end."""

INPUTS: dict[str, type[Table]] = {**SUPPLIED, "mortality_rates": inputs.MortalityRates}
"""All that a run is recomputed from, beside its settings."""

BY_CONTRACT: dict[str, type[Table]] = {
    "valuations": contracts.Valuations,
    "gains": contracts.Gains,
    "allocations": contracts.Allocations,
    "financeability": contracts.Financeability,
    "index_shares": contracts.IndexShares,
    "resting_gains": contracts.RestingGains,
    "credits": contracts.Credits,
    "balance_differences": contracts.BalanceDifferences,
    "contract_differences": contracts.ContractDifferences,
    "reserve_differences": contracts.ReserveDifferences,
    "interest_reserves": statutory.InterestReserves,
    "valuation_reserve_shares": statutory.ValuationReserveShares,
    "terminal_funds": statutory.TerminalFunds,
}

SUMMARIES: dict[str, type[Table]] = {
    "checks": Checks,
    "hardy": law.Hardy,
    "experience": groups.Experience,
    "movements": groups.Movements,
    "gain_totals": groups.GainTotals,
    "profit_and_loss": groups.ProfitAndLoss,
    "reconciliation": groups.Reconciliation,
    "settlements": Settlements,
    "treaty_losses": TreatyLosses,
    "minimum_share": law.MinimumShare,
    "minimum_items": law.MinimumItems,
    "carry_forwards": law.CarryForwards,
    "rfb": law.Rfb,
    "rfb_parts": law.RfbParts,
    "pots": groups.Pots,
    "allocation_totals": groups.AllocationTotals,
    "group_financeability": outlook.GroupFinanceability,
    "margins": outlook.Margins,
    "rfb_projection": outlook.RfbProjection,
    "stress_results": outlook.StressResults,
    "scenario_results": outlook.ScenarioResults,
    "coverage": groups.Coverage,
    "booked_reserves": groups.BookedReserves,
    "interest_reserve_totals": law.InterestReserveTotals,
    "zzr_projection": outlook.ZzrProjection,
    "valuation_reserves": law.ValuationReserves,
    "terminal_fund_totals": law.TerminalFundTotals,
}

WORKINGS: dict[str, type[Table]] = {
    "class_flows": workings.ClassFlows,
    "class_reserves": workings.ClassReserves,
    "book_totals": workings.BookTotals,
}

CONTENT: dict[str, type[Table]] = {
    "files": Files,
    "warnings": runs.Warnings,
    **INPUTS,
    **BY_CONTRACT,
    **SUMMARIES,
    **WORKINGS,
}
"""What a run's digest covers."""

TABLES: dict[str, type[Table]] = {
    "runs": runs.Runs,
    "run_tables": runs.RunTables,
    "approvals": runs.Approvals,
    "prunings": runs.Prunings,
    **CONTENT,
}

OF_THE_FILE: dict[str, type[Table]] = {
    "ledger_format": runs.LedgerFormat,
    "chain_ends": runs.ChainEnds,
}
"""Tables of one row, without a `run_id`."""
