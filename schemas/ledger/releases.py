"""What each release stores with a run. The entries of released formats never change."""

import re

from schemas.ledger.format import current_format
from schemas.ledger.tables import CONTENT
from schemas.table import columns

_FIRST_RELEASE = {1: (1, 0), 2: (1, 1)}
"""By format, the first release that wrote it."""

_FORMAT_1 = {
    "files": "table_name file sha256 bytes rows read_as",
    "warnings": "message",
    "contracts": """source_row contract_id tariff sex entry_age birth_date start_date term
        premium_term sum_insured deferral premium_frequency annuity_frequency guarantee_years
        yearly_increase gross_premium use exit_date exit_cause paid_up_date disability_date
        profit_account bonus_sum death_bonus terminal_fund""",
    "tariffs": """source_row tariff product accounting_group profit_class interest table_male
        table_female alpha alpha_base beta gamma unit_cost sum_rebate premium_rounding
        instalment_rule age_rule premium_refund scale_system surrender_reserve surrender_charge
        surrender_charge_at_risk surrender_floor surrender_after_years surrender_after_share""",
    "assumptions": """source_row accounting_group interest mortality_factor table_male
        table_female lapse_table acquisition_cost collection_cost admin_cost unit_cost""",
    "lapses": "source_row lapse_table policy_year rate",
    "accounts": "source_row accounting_group item amount",
    "declaration": """source_row profit_class system total_interest risk_rate cost_rate
        waiting_years use rate base lag_years direct_share pot reserve_weight risk_weight
        sum_weight premium_weight terminal_multiple terminal_rate terminal_on_death
        terminal_on_lapse""",
    "treaties": """source_row treaty accounting_group premium claims deduction rate tiers
        carry_forward carry_cap carry_years opening_loss opening_loss_year expected_claims shape
        spread loss_ratio target_margin""",
    "stresses": "source_row stress risk shock must_hold",
    "interest_path": "source_row accounting_group year interest",
    "scenarios": "source_row path year interest",
    "opening_carry_forwards": "source_row kind year amount used rate",
    "mortality_rates": "mortality_table entry_age birth_year age q",
    "valuations": """contract_id accounting_group profit_class movement entered opening_sum
        closing_sum opening_reserve closing_reserve profit_account bonus_sum death_bonus
        terminal_fund""",
    "gains": """contract_id accounting_group basis interest risk cost lapse total acquisition
        administration scale""",
    "allocations": """contract_id accounting_group profit_class use policy_year credit_date
        interest risk cost total direct_credit account_interest account_excess terminal_feed
        terminal_bonus declared cash premium_offset profit_account bonus_sum death_bonus
        terminal_fund matures_early""",
    "financeability": """contract_id accounting_group pv_gains pv_allocations internal_rate
        second_internal_rate financeable""",
    "index_shares": "contract_id profit_class index_value pot_share",
    "credits": """contract_id accounting_group credited terminal_paid direct_credit
        rfb_withdrawal forfeited""",
    "balance_differences": "contract_id balance approved supplied",
    "checks": "name subject stress residual passed severity description",
    "hardy": "accounting_group rate net_income assets_opening assets_closing pooled",
    "experience": "accounting_group risk actual expected ratio lower upper estimated used",
    "movements": "accounting_group movement contracts in_force sum_insured reserve",
    "gain_totals": """accounting_group profit_class basis interest risk cost lapse total
        acquisition administration scale""",
    "profit_and_loss": "accounting_group source amount",
    "reconciliation": "accounting_group item booked explained difference",
    "settlements": """treaty accounting_group premium premium_credited claims
        loss_brought_forward balance commission loss_expired loss_capped_off
        loss_carried_forward expected_margin""",
    "treaty_losses": "treaty origin_year loss",
    "minimum_share": """base minimum regime gross_surplus special_reserves direct_credit
        minimum_allocation rfb_allocation booked actual loss_cover shareholders""",
    "minimum_items": "step portfolio accounting_group item description section amount rate",
    "carry_forwards": "kind year amount used rate",
    "rfb": """accounting_group opening allocation withdrawals loss_cover closing declared
        terminal_fund free direct_credit commission gross_surplus special_reserves shareholders""",
    "pots": "profit_class pot index_value rate",
    "allocation_totals": """accounting_group profit_class contracts interest risk cost total
        direct_credit account_excess terminal_feed terminal_bonus declared""",
    "group_financeability": """accounting_group pv_gains pv_allocations internal_rate
        second_internal_rate financeable opening_means margin""",
    "margins": """accounting_group profit_class tariff interest contracts not_financeable
        pv_gains pv_allocations margin subsidy""",
    "rfb_projection": "stress accounting_group year opening gains allocation credits closing",
    "stress_results": """stress accounting_group risk shock pv_gains pv_allocations margin
        financeable break_even lowest_rfb lowest_year first_shortfall""",
    "scenario_results": "year paths run_out p01 p05 p25 p50 p75 p95",
}
_EARLIER = {1: _FORMAT_1}


def release_number(version: str) -> tuple[int, ...]:
    """A version for comparing; empty if the text is none."""
    numbers = re.match(r"\d+(\.\d+)+", str(version))
    return tuple(map(int, numbers[0].split("."))) if numbers else ()


def format_of(version: str) -> int:
    """The format that a release writes. What names no earlier release is held to today's."""
    begun = [it for it, first in _FIRST_RELEASE.items() if first <= release_number(version)]
    return max(begun, default=current_format())


def content_of(version: str) -> dict[str, list[str]]:
    """The tables that a run of that release has, each with its columns."""
    if earlier := _EARLIER.get(format_of(version)):
        return {table: names.split() for table, names in earlier.items()}
    return {table: list(columns(model)) for table, model in CONTENT.items()}
