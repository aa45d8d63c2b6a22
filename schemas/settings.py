"""`company.toml`. Unknown keys are refused, so a misspelt setting cannot go unnoticed."""

from typing import Literal

from pydantic import Field

from schemas.reading_settings import ReadingSettings
from schemas.regime_settings import RegimeSettings
from schemas.section import Section


class Projection(Section):
    """The year-by-year proof."""

    horizon: int = Field(30, ge=1, le=150, description="Years of the RfB projection")
    must_hold: bool = Field(
        False, description="A projected shortfall fails the run, not just warns"
    )


class Proposal(Section):
    """What `surplus propose` may do."""

    max_steps: int = Field(10, ge=0, le=1000, description="Most steps up or down from last year")
    interest_step: float = Field(0.0005, gt=0, description="Step of rates on reserves")
    share_step: float = Field(0.01, gt=0, description="Step of rates on premiums and gains")
    sum_step: float = Field(0.0001, gt=0, description="Step of rates on sums insured")
    pot_step: float = Field(0.02, gt=0, description="Step of a pot, as a part of last year's")


class Bookkeeping(Section):
    """How the accounts are kept."""

    reserve_floor: Literal["none", "zero", "surrender_value"] = Field(
        "none", description="Least reserve booked for a contract: `none`, `zero`, `surrender_value`"
    )
    convention: Literal["policy_year", "dated"] = Field(
        "policy_year",
        description="`policy_year` books a year's flows at its start; `dated` each on its day",
    )
    reserve_tolerance: float = Field(
        1.0, ge=0, description="By how much a `booked_reserve` may differ without being listed"
    )


class ControlTotals(Section):
    """What the policy system says of the contracts in force at the balance date."""

    contracts: int | None = Field(None, ge=0, description="Contracts in force at the balance date")
    sum_insured: float | None = Field(None, ge=0, description="Their `sum_insured`, as agreed")
    premiums: float | None = Field(None, ge=0, description="Their yearly premiums, as agreed")


class Ledger(Section):
    """The ledger file."""

    private: bool = Field(True, description="Create ledger and report readable by their owner only")
    wait_seconds: float = Field(60, ge=0, description="How long to wait for a ledger in use")


class Settings(RegimeSettings, ReadingSettings):
    """Everything in `company.toml`."""

    name: str = Field(description="The company's name")
    year: int = Field(ge=1950, le=2200, description="The business year that has ended")
    currency: str = Field(description="Currency of all amounts")
    balance_date_method: Literal["exact", "mid_year", "nearest_year_start"] = Field(
        "exact", description="How policy years are brought to the balance date"
    )
    language: Literal["en", "de"] = Field("en", description="Language of the report")
    unexplained_threshold: float = Field(
        0.001, ge=0, description="Part of the gross surplus that may stay unexplained unwarned"
    )
    unexplained_limit: float = Field(
        0.05, ge=0, description="Part of it that the groups' remainders together may reach"
    )
    books: Bookkeeping = Bookkeeping()
    control_totals: ControlTotals = ControlTotals()
    projection: Projection = Projection()
    proposal: Proposal = Proposal()
    ledger: Ledger = Ledger()
