"""What must hold of a tariff, and of the tables that add to it."""

from collections.abc import Iterator, Mapping

import polars as pl

from schemas.problems import Problems
from transforms.validation.covers import Rule
from transforms.validation.tables import check_known
from transforms.valuation.products import DEATH_SUMS, PRODUCTS, products_where, products_with

TABLES_OF_RATES = {
    "incidence": "incidence",
    "reactivation": "reactivation",
    "disabled": "disabled_table",
}
"""The rates that come from a table of their own, and its columns before the sex."""

_PRODUCT = pl.col("product")
_KEYS = {
    "surcharges": ("tariff", "premium_frequency"),
    "sum_rebates": ("tariff", "from_sum"),
    "benefits": ("tariff", "term", "policy_year"),
}
_ANNUITY_PAYERS = [name for name, it in PRODUCTS.items() if any(s.pays_annuity for s in it.states)]


def _options() -> Iterator[tuple[str, pl.Expr, list[str], bool]]:
    """A column, when it is given, the products that have it, and whether they need it."""
    yield "premium_refund", pl.col("premium_refund") > 0, ["deferred_annuity", "supplied"], False
    in_payment = pl.col("profit_class_in_payment").is_not_null()
    yield "profit_class_in_payment", in_payment, [*products_where("is_annuity"), "supplied"], False
    yield "scale_system", pl.col("scale_system").is_not_null(), ["endowment"], False
    yield "gamma_fund", pl.col("gamma_fund") > 0, products_where("holds_fund"), False
    yield (
        "annuity_timing",
        pl.col("annuity_timing") == "arrears",
        [*_ANNUITY_PAYERS, "supplied"],
        False,
    )
    yield "accident_rate", pl.col("accident_rate").is_not_null(), products_with("accident"), True
    for rate, table in TABLES_OF_RATES.items():
        for column in (f"{table}_male", f"{table}_female"):
            yield column, pl.col(column).is_not_null(), products_with(rate), True


def check_tariffs(tariffs: pl.DataFrame, file: str, problems: Problems) -> None:
    """Each product has the options that it needs, and none that it would ignore."""
    rules = [
        (
            pl.col("zillmer") > pl.col("alpha"),
            "zillmer",
            "must not exceed alpha: correct one of them",
        ),
        (
            _PRODUCT.is_in(products_where("holds_fund")) & (pl.col("interest") != 0),
            "interest",
            "a fund has no guaranteed interest: write 0",
        ),
    ]
    for column, given, products, needed in _options():
        message = f"applies only to the product {' and '.join(products)}: leave it blank"
        rules.append((given & ~_PRODUCT.is_in(products), column, message))
        if needed:
            rules.append(
                (
                    ~given & _PRODUCT.is_in(products),
                    column,
                    "is blank, but the product needs it: give it",
                )
            )
    problems.refuse_each(file, tariffs, rules)


def check_terms(
    tables: Mapping[str, pl.DataFrame], files: Mapping[str, str], problems: Problems
) -> None:
    """Classes in payment, `surcharges`, `sum_rebates` and `benefits`, as far as they were read."""
    if "tariffs" not in tables:
        return
    products = tables["tariffs"].select("tariff", "product", known=True).unique("tariff")
    if "declaration" in tables:
        remedy = f"has no row in {files['declaration']}: add one there, or correct the name"
        classes = tables["declaration"]["profit_class"]
        check_known(
            tables["tariffs"],
            "profit_class_in_payment",
            classes,
            remedy,
            files["tariffs"],
            problems,
        )
    for name, keys in _KEYS.items():
        if name not in tables or tables[name].is_empty():
            continue
        unknown = f"has no row in {files['tariffs']}: add one there, or correct the name"
        rules: list[Rule] = [
            (pl.col("tariff").is_not_null() & pl.col("known").is_null(), "tariff", unknown),
            (
                ~pl.struct(keys).is_first_distinct(),
                keys[-1],
                "stands twice for this tariff: keep one",
            ),
            (
                _PRODUCT.is_in(products_where("holds_fund") + products_where("supplied")),
                "tariff",
                pl.format(
                    f"is {{}}, which takes no {name}: remove this row",
                    _PRODUCT.str.replace("_", "-"),
                ),
            ),
            *(_benefit_rules() if name == "benefits" else ()),
        ]
        problems.refuse_each(
            files[name], tables[name].join(products, "tariff", "left", maintain_order="left"), rules
        )


def _benefit_rules() -> Iterator[tuple[pl.Expr, str, str]]:
    yield pl.col("policy_year") > pl.col("term"), "policy_year", "lies after the term: correct it"
    paying_out = [it for it in products_where("matures") if not PRODUCTS[it].fixed_date]
    for column, products in (
        ("death", DEATH_SUMS),
        ("survival", paying_out),
        ("annuity", _ANNUITY_PAYERS),
    ):
        message = f"applies only to the products {', '.join(products)}: leave it blank"
        yield pl.col(column).is_not_null() & ~_PRODUCT.is_in(products), column, message
