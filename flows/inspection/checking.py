"""Everything that would stop a run."""

import warnings
from pathlib import Path

import polars as pl

from flows.declaration.compute import Portfolio, compute
from flows.declaration.load import load
from flows.declaration.pipeline import scratch_folder
from flows.declaration.runner import Runner
from schemas.notices import messages


def check(folder: str | Path) -> pl.DataFrame:
    """Raise `InputError` with every problem that would stop a run, or say how each file was read.

    What is doubtful but usable is a `UserWarning`.
    """
    with scratch_folder() as scratch:
        loaded = load(Path(folder), scratch)
        portfolio = Portfolio(loaded.partitions, None, loaded.labels)
        computed = compute(loaded.company, portfolio, Runner())  # some faults show only in valuing
    for warning in messages([*loaded.notices, *computed.notices]):
        warnings.warn(warning, stacklevel=2)
    return loaded.files
