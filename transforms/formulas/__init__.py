"""The language of formulas: `@formula`, records, and the records that all formulas share."""
