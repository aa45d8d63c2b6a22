"""What must hold within and between the small tables."""

from collections.abc import Collection

import polars as pl

from schemas.problems import Problems
from schemas.vocabulary import ACCUMULATING
from transforms.allocation.systems import INDEX_WEIGHTS

SYSTEM_NEEDS = {
    "natural": ("total_interest", "risk_rate", "cost_rate"),
    "contribution": ("rate", "lag_years"),
    "mechanical": ("rate", "base"),
    "semi_mechanical": ("rate", "base"),
    "index": ("pot",),
}
SYSTEM_BASES = {
    "mechanical": ("premium", "sum_insured"),
    "semi_mechanical": ("premiums_paid", "reserve"),
}
WEIGHTS = tuple(INDEX_WEIGHTS.values())
_READ_BY = {
    "risk_rate": ("natural",),
    "cost_rate": ("natural",),
    "fund_rate": ("natural",),
    "rate": ("contribution", "mechanical", "semi_mechanical"),
    "lag_years": ("contribution",),
    "pot": ("index",),
    **dict.fromkeys(WEIGHTS, ("index",)),
}


def check_known(
    rows: pl.DataFrame,
    column: str,
    known: Collection[str],
    remedy: str,
    file: str,
    problems: Problems,
) -> None:
    """Refuse each value of `column` that another table does not have."""
    unknown = ~pl.col(column).is_in([name for name in known if name is not None])
    problems.refuse(file, rows, unknown, column, remedy)


def check_declaration(declaration: pl.DataFrame, file: str, problems: Problems) -> None:
    """Each system has the rates it needs, and none that it would ignore."""
    system = pl.col("system")

    def refuse(where: pl.Expr, column: str, message: str | pl.Expr) -> None:
        problems.refuse(file, declaration, where, column, message)

    for name, needs in SYSTEM_NEEDS.items():
        for column in needs:
            blank = (system == name) & pl.col(column).is_null()
            zero = "" if column == "base" else "; write 0 for none"
            refuse(blank, column, f"is blank, but the {name} system needs it{zero}")
    for name, bases in SYSTEM_BASES.items():
        wrong = (system == name) & ~pl.col("base").is_in(bases)
        refuse(wrong, "base", f"the {name} system takes {' or '.join(bases)}")
    for column, systems in _READ_BY.items():
        ignored = (pl.col(column) > 0) & ~system.is_in(systems)
        refuse(ignored, column, pl.format("has no effect in the {} system: leave it blank", system))
    refuse(
        (system == "index") & (pl.sum_horizontal(WEIGHTS) == 0),
        WEIGHTS[0],
        f"the index system needs at least one of {', '.join(WEIGHTS)}",
    )
    refuse(pl.col("use").is_null(), "use", "is blank: say what credits are used for, such as cash")
    refuse(
        pl.col("use").is_in(ACCUMULATING) & pl.col("total_interest").is_null(),
        "total_interest",
        "is blank, but profit accounts need it; write 0 to grant only the guarantee",
    )
    terminal = (pl.col("terminal_multiple") > 0) | (pl.col("terminal_rate") > 0)
    for column in ("terminal_on_death", "terminal_on_lapse"):
        message = "is blank, but a terminal bonus needs it: give the part paid, from 0 to 1"
        refuse(terminal & pl.col(column).is_null(), column, message)


def check_sequence(
    rows: pl.DataFrame, owner: str, step: str, first: int, file: str, problems: Problems
) -> None:
    """Each owner's `step` runs from `first` without a gap or a repeat."""
    if rows[step].has_nulls():
        return
    ordered = rows.sort(owner, step, maintain_order=True).with_columns(
        due=(pl.col(step).shift() + 1).over(owner).fill_null(first)
    )
    early = pl.col(step) < first
    problems.refuse(file, ordered, early, step, f"must start with {first}: remove this row")
    repeated = ~early & (pl.col(step) < pl.col("due"))
    problems.refuse(file, ordered, repeated, step, f"stands twice for this {owner}: keep one")
    gap = pl.format("no row has {} {} for this {}: add it", pl.lit(step), "due", pl.lit(owner))
    problems.refuse(file, ordered, pl.col(step) > pl.col("due"), step, gap)


def check_stresses(stresses: pl.DataFrame, file: str, problems: Problems) -> None:
    """No stress takes the name of the base case, and interest moves by a plausible amount."""
    message = "stands for the unstressed case: choose another name"
    problems.refuse(file, stresses, pl.col("stress") == "base", "stress", message)
    too_far = (pl.col("risk") == "interest") & (pl.col("shock").abs() > 0.2)
    message = "is added to the interest, as a fraction: write -0.01 for one point down"
    problems.refuse(file, stresses, too_far, "shock", message)
