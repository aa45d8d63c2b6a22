"""The settings that choose the law."""

from typing import Literal

from pydantic import Field

from schemas.section import Section


class RegimeSettings(Section):
    """The part of `company.toml` about the statutory minimum and the RfB."""

    regime: Literal["AT", "DE", "CH"] | None = Field(None, description="Whose law applies")
