"""The settings that choose the law."""

from typing import Annotated, Literal

from pydantic import Field

from schemas.section import Section

Rate = Annotated[float, Field(ge=-0.05, le=0.1)]
MonthEnds = Annotated[list[Rate], Field(min_length=9, max_length=12)]


class Austria(Section):
    """Choices under Austrian law."""

    deduct_zzr: bool = Field(
        True, description="Deduct `zzr_allocation` from the base as far as the law allows"
    )
    bond_yields: dict[int, Rate] = Field(
        {}, description="The UDRB by year; with it, the inputs of the ZZR are worked out"
    )


class Germany(Section):
    """Facts that German law asks for."""

    old_groups: list[str] = Field(
        [], description="Accounting groups of the Altbestand; all others are Neubestand"
    )
    investment_share: float | None = Field(
        None, ge=0.9, le=1, description="Contractual share of investment income, if above 90%"
    )
    compute_zzr: bool = Field(False, description="Work out the Zinszusatzreserve of each contract")
    reference_rate: float | None = Field(
        None, ge=-0.05, le=0.1, description="The year's reference rate, instead of the built-in one"
    )
    swap_rates: dict[Annotated[int, Field(ge=2014)], MonthEnds] = Field(
        {}, description="Month-end swap rates by year, from January on, for the reference rate"
    )
    reference_path: list[Rate] = Field(
        [], description="Reference rates of the following years; the last known one goes on"
    )
    old_reference_rate: float | None = Field(
        None, ge=-0.05, le=0.1, description="The Altbestand's own rate, by its business plan"
    )
    old_zzr_years: int = Field(15, ge=1, le=150, description="The years that it applies to there")
    zzr_above_floor: bool = Field(
        False, description="Lift both reserves to the surrender value before taking the ZZR"
    )
    benchmark_rate: float | None = Field(
        None, ge=-0.05, le=0.1, description="The Bezugszins, for the Sicherungsbedarf"
    )
    floor_safety_need: bool = Field(
        True, description="No contract's Sicherungsbedarf is less than zero"
    )
    compute_terminal_fund: bool = Field(
        False, description="Work out the terminal fund from the declaration, and the RfB's parts"
    )
    terminal_fund_rate: float = Field(
        0.0, ge=0, le=0.1, description="Its discount rate: at most the ten-year mean bond yield"
    )
    anlage_title: str | None = Field(None, description="The prescribed title of Anlage 1 MindZV")
    anlage_footnote: str | None = Field(None, description="Its prescribed footnote")


class Switzerland(Section):
    """Facts that Swiss law asks for."""

    occupational_groups: list[str] = Field(
        [], description="Accounting groups of occupational pensions under the minimum quota"
    )
    own_account_groups: list[str] = Field(
        [], description="Occupational groups with accounts of their own, outside the quota"
    )
    quota: float | None = Field(
        None, ge=0.9, le=1, description="Distribution quota, if above the legal 90%"
    )
    bvg_minimum_rate: float | None = Field(
        None, ge=0, le=0.1, description="The year's BVG minimum interest, for the high-yield rule"
    )
    assumed_share: float = Field(
        0.9,
        ge=0,
        le=1,
        description="Share of gains taken as allocated where the law sets no minimum: "
        "in projections, and in the year if `rfb_allocation` is not booked",
    )


class RegimeSettings(Section):
    """The part of `company.toml` about the statutory minimum and the RfB."""

    regime: Literal["AT", "DE", "CH"] | None = Field(None, description="Whose law applies")
    pooled_assets: bool = Field(
        False, description="One Hardy rate for the company instead of one per accounting group"
    )
    austria: Austria = Austria()
    germany: Germany = Germany()
    switzerland: Switzerland = Switzerland()
