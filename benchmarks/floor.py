"""Prints the seconds that Polars needs to read a contracts file, and DuckDB to write the tables
that a run stored for each contract. Start-up is not counted, and nothing is computed."""

import sys
import tempfile
import time
from pathlib import Path

import duckdb
import polars as pl

TABLES = ("contracts", "valuations", "gains", "allocations", "financeability", "index_shares")

folder, ledger = map(Path, sys.argv[1:])
with duckdb.connect(ledger, read_only=True) as stored:
    tables = {name: stored.sql(f"FROM {name}").to_arrow_table() for name in TABLES}
types = pl.DataFrame(tables["contracts"].slice(0, 0)).schema
header = pl.read_csv(folder / "contracts.csv", n_rows=0).columns

with tempfile.TemporaryDirectory(dir=ledger.parent) as scratch:
    start = time.perf_counter()
    pl.read_csv(folder / "contracts.csv", schema={name: types[name] for name in header})
    with duckdb.connect(Path(scratch) / "floor.duckdb") as connection:
        for name, rows in tables.items():
            connection.register("rows", rows)
            connection.execute(f'CREATE TABLE {name} AS FROM "rows"')
    print(time.perf_counter() - start)
