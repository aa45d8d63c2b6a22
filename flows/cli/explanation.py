"""An explanation, for reading or as JSON."""

import json
from decimal import Decimal
from itertools import groupby
from typing import Any

import polars as pl
from rich.padding import Padding

from flows.cli.output import console, literal, print_table
from transforms.explanation.steps import number

_NOT_REPEATED = ("contract_id", "treaty", "accounting_group", "profit_class")
_VERDICTS = {
    True: "The contract is individually financeable.",
    False: "The contract is not individually financeable.",
    None: "Its financeability is not assessed, as its supplied values end before the term.",
}
_DIFFERENCES = pl.Schema({"name": pl.String(), "stored": pl.Float64(), "today": pl.Float64()})


def print_explanation(told: dict[str, Any], as_json: bool, full: bool) -> None:
    """Print what `explain` returned. Unless `full`, text leaves out the other years' steps."""
    if as_json:
        print(
            json.dumps(
                told, indent=2, default=lambda it: float(it) if isinstance(it, Decimal) else str(it)
            )
        )
        return
    subject = f"Treaty {told['treaty']}" if "treaty" in told else f"Contract {told['contract_id']}"
    _line(
        subject + ": {company}, {year}, run {run_id}, in {currency}".format(**told),
        "bold",
    )
    earlier = not told.get("same_release", True)
    if earlier:
        _line(
            f"Release {told['program_version']} made this run, and the ledger's figures stand. "
            "The steps follow today's formulas; ≠ marks where they give another figure.",
            "yellow",
        )
    source = told["source"]
    _line(f"\nRow {source['row']} of {source['file']} (SHA-256 {source['sha256'][:16]}…)", "bold")
    _pairs(told["input"])
    for remark in told.get("remarks", ()):
        _line(f"\n{remark}", "yellow")
    shown = [it for it in told["steps"] if full or not it.get("detail")]
    for section, steps in groupby(shown, key=lambda it: it["section"]):
        _line(f"\n{section}", "bold")
        for step in steps:
            _step(step)
    if told.get("projection"):
        print()
        print_table(pl.DataFrame(told["projection"]))
    for table, rows in told["booked"].items():
        if rows:
            _line(f"\nIn the ledger: {table}", "bold")
        for row in rows:
            _pairs({key: it for key, it in row.items() if key not in _NOT_REPEATED})
    for row in told["booked"].get("financeability", []):
        _line(f"\n{_VERDICTS[row['financeable']]}", "bold")
    if policy := told.get("policy"):
        _line("\nThe whole policy", "bold")
        print_table(pl.DataFrame(policy).with_columns(pl.col("contract_id").fill_null("sum")))
    if hidden := len(told["steps"]) - len(shown):
        _line(f"\n--full also shows the {hidden:,} steps of the other years.", "dim")
    if told.get("differences"):
        _line("\nWhere today's figures differ from those stored", "bold")
        print_table(pl.DataFrame(told["differences"], _DIFFERENCES))
        if not earlier:
            _line("The ledger does not agree with this derivation. Run surplus verify.", "bold red")


def _step(step: dict[str, Any]) -> None:
    name, value = step["name"], _shown(step["value"])
    if step["numbers"] is None:
        _line(f"  {name} = {value}    ({step['formula']})")
    else:
        _line(f"  {name} = {step['formula']}")
        for text in dict.fromkeys([step["numbers"], value]):
            _line(f"  {' ' * len(name)} = {text}")
    if step.get("stored") is not None:
        _line(f"  {' ' * len(name)} ≠ {_shown(step['stored'])}    (stored by the run)", "yellow")


def _pairs(row: dict[str, Any]) -> None:
    pairs = ", ".join(f"{key}={_shown(it)}" for key, it in row.items() if it is not None)
    console().print(Padding(literal(pairs), (0, 0, 0, 2), expand=False))


def _shown(value: Any) -> str:
    return number(value) if isinstance(value, float) else str(value)


def _line(text: str, style: str = "") -> None:
    console().print(literal(text, style), soft_wrap=True)
