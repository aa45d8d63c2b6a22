"""Looking at a company folder without writing anything."""

from flows.inspection.checking import check
from flows.inspection.comparing import Comparison, compare_values
from flows.inspection.listing import values, values_in_batches

__all__ = ["Comparison", "check", "compare_values", "values", "values_in_batches"]
