"""What a run tells its caller."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import polars as pl

from schemas.settings import Settings


@dataclass(frozen=True)
class RunResult:
    """A stored run. `checks` is its table of that name; `passed` says that no error failed."""

    db: Path
    run_id: int
    passed: bool
    checks: pl.DataFrame
    warnings: list[str]
    report: Path | None = None


@dataclass(frozen=True)
class Stored:
    """A run's result, and what the terminal and Prefect show of it."""

    result: RunResult
    settings: Settings
    tables: Mapping[str, pl.DataFrame] = field(repr=False)
    added: bool  # false if an unchanged run was found instead

    def warned(self, warning: str) -> "Stored":
        """The same, with a warning about what befell the run after it was computed."""
        return replace(self, result=replace(self.result, warnings=[*self.result.warnings, warning]))
