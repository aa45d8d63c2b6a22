import pytest
from pandera.errors import SchemaError

from schemas.results.groups import ProfitAndLoss
from schemas.results.outlook import Margins
from schemas.table import from_rows
from schemas.treaties import TreatyLosses

NAMES = {"accounting_group": "G", "profit_class": "C", "tariff": "T"}
AMOUNTS = ("interest", "contracts", "not_financeable", "pv_gains", "pv_allocations", "subsidy")


@pytest.mark.parametrize(
    ("table", "row"),
    [
        (TreatyLosses, {"treaty": "A", "origin_year": 2025}),
        (Margins, NAMES | dict.fromkeys(AMOUNTS, 0) | {"margin": float("nan")}),
        (ProfitAndLoss, {"accounting_group": "G", "source": "luck", "amount": 1}),
    ],
)
def test_a_result_with_a_null_a_nan_or_an_unknown_code_is_stopped(table, row):
    with pytest.raises(SchemaError):
        from_rows(table, [row])
