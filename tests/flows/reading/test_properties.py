"""Random tables in random dialects come back whole; random damage is refused cleanly."""

import csv
import io
import os
import random
import zipfile
from contextlib import suppress
from datetime import date

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flows.reading import xtbml
from flows.reading.delimited import text_grids
from flows.reading.grid import trimmed
from flows.reading.workbook_template import write_workbook
from schemas.errors import InputError
from schemas.inputs import Contracts
from schemas.table import InputTable, column, dtypes, from_rows

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "40"))


class Sample(InputTable):
    name: str = column("Text", "text")
    day: date = column("A date", "date")
    amount: float = column("An amount", "currency")
    rate: float = column("A rate", "fraction", nullable=True)


ROWS = st.lists(
    st.tuples(
        st.text("aZ07äß€ ;,|\"'\t", min_size=1, max_size=8).map(str.strip).filter(bool),
        st.dates(date(1930, 1, 1), date(2150, 1, 1)),
        st.integers(-(10**12), 10**12),
        st.none() | st.integers(0, 99_999),
    ),
    min_size=1,
    max_size=6,
)
DIALECTS = st.fixed_dictionaries(
    {
        name: st.sampled_from(choices)
        for name, choices in {
            "codec": ["utf-8", "utf-8-sig", "utf-16", "cp1252"],
            "delimiter": ",;\t|",
            "line_end": ["\n", "\r\n", "\r"],
            "quoting": [csv.QUOTE_MINIMAL, csv.QUOTE_ALL],
            "marks": [(".", ""), (".", ","), (",", "."), (".", "'"), (".", "’"), (",", " ")],
            "amount": [
                "{sign}{digits}",
                "{digits}{sign}",
                "{sign}{digits} €",
                "EUR {sign}{digits}",
            ],
            "rate": [(6, ""), (4, " %"), (3, "‰")],
            "date": ["%Y-%m-%d", "%d.%m.%Y", "%Y%m%d", "%d.%m.%Y 00:00:00", "serial"],
            "above": [[], [["Export"], []]],
            "below": [[], [[]], [["Summe", "", "", ""]]],
            "case": [str.lower, str.upper],
            "batch": [1, 4, 100],
        }.items()
    }
)


def written(row, dialect):
    name, day, cents, millionths = row
    mark, group = dialect["marks"]
    digits = f"{abs(cents) // 100:,}".replace(",", group) + f"{mark}{abs(cents) % 100:02}"
    places, sign = dialect["rate"]
    serial = (day - date(1899, 12, 30)).days
    return [
        name,
        serial if dialect["date"] == "serial" else day.strftime(dialect["date"]),
        dialect["amount"].format(sign="-" * (cents < 0), digits=digits),
        ""
        if millionths is None
        else f"{millionths / 10**places:.{places}f}{sign}".replace(".", mark),
    ]


def values(rows):
    return [(a, b, cents / 100, None if n is None else n / 10**6) for a, b, cents, n in rows]


@given(ROWS, DIALECTS)
def test_any_table_in_any_dialect_is_read_back(company, rows, dialect):
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=dialect["delimiter"],
        lineterminator=dialect["line_end"],
        quoting=dialect["quoting"],
    ).writerows(
        [
            *dialect["above"],
            map(dialect["case"], ["name", "day", "amount", "rate"]),
            *(written(row, dialect) for row in rows),
            *dialect["below"],
        ]
    )
    folder = company(sample=text.getvalue().encode(dialect["codec"]))
    batches = list(folder.batches("sample", Sample, dialect["batch"]))
    assert folder.errors == []
    assert pl.concat(batches).drop("source_row").rows() == values(rows)


@given(ROWS, st.sampled_from(["company.xlsx", "sample.parquet"]))
def test_any_table_is_read_back_from_excel_and_parquet(company, rows, file):
    frame = from_rows(
        Sample, [dict(zip(list(dtypes(Sample))[1:], it, strict=True)) for it in values(rows)]
    )
    folder = company()
    if file.endswith("xlsx"):
        write_workbook(folder.path / file, {"sample": (Sample, frame)})
    else:
        frame.write_parquet(folder.path / file)
    assert folder.table("sample", Sample).equals(frame)


def damaged(content, seed):
    chance, data = random.Random(seed), bytearray(content)
    bits = [*'";,.\t|\n\r\0-%€ e=<>/[]{}9'.replace("", "~").split("~"), "Summe", "NaN", "9" * 30]
    for _ in range(chance.randint(1, 6)):
        at = chance.randrange(len(data) + 1)
        new = chance.choice(
            [chance.choice(bits).encode()] * 4 + [chance.randbytes(1), data[:at][-30:]]
        )
        data[at : at + chance.choice([0, 0, 1, 3, 40])] = new
    return bytes(data)


CONTRACTS = (
    "Bestand\nPolizzennummer;tariff;sex;start_date;term;premium_term;sum_insured;premium_frequency\n"
    '007;"E;1";w;31.01.2020;20;20;1.234,56 €;12\n8;E2;m;13/02/2021;;1;2.000;\n'
    "Summe;;;;;;3.234,56;\n"
).encode()
SETTINGS = b"""name = "a"
year = 2025
currency = "EUR"
[tables.contracts]
header_rows = 2
columns = { contract_id = 1, term = "term" }
codes.sex = { w = "F" }
where = { tariff = ["E2", 1] }
constants = { deferral = 0 }
offsets = { term = 1 }
[mortality.a]
blend = { "own.csv" = 0.5, b = 0.5 }
select = [0.5, { file = "own.csv" }]
[mortality.b]
file = "own.csv"
age_shift = 1
"""
OWN = b"entry_age,age,q\n40,40,0.1\n,40,0.2\n,41,0.3\n,42,1\n"


@pytest.mark.parametrize("victim", ["contracts.csv", "company.toml", "own.csv", "own.xml"])
def test_damaged_text_gives_a_result_or_a_clean_refusal(company, victim):
    xml = xtbml.published("2117").read_bytes()
    files = {"contracts.csv": CONTRACTS, "own.csv": OWN}
    files["own.xml"] = b"<XTbML>" + xml[xml.index(b"<Table>") :]
    files |= {"company.toml": SETTINGS} if victim == "company.toml" else {}
    for seed in range(ROUNDS):
        folder = company(files | {victim: damaged(files[victim], seed)})
        if victim.startswith("co"):
            frame = folder.contracts()
            assert folder.errors or Contracts.validate(frame).schema == dtypes(Contracts)
        if victim != "contracts.csv":
            with suppress(InputError):
                name = folder.settings().name if victim == "company.toml" else victim
                q = folder.mortality(name).curves(*[pl.Series([40]).to_numpy()] * 2)
                assert not ((q < 0) | (q > 1)).any()


def test_a_damaged_workbook_gives_a_result_or_a_clean_refusal(company):

    sound = company(contracts=CONTRACTS)
    write_workbook(sound.path / "book", {"contracts": (Contracts, sound.contracts())})
    with zipfile.ZipFile(sound.path / "book") as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    victims = ["xl/workbook.xml", "xl/styles.xml", *["xl/worksheets/sheet1.xml"] * 3, None]
    for seed in range(ROUNDS):
        file, victim = io.BytesIO(), victims[seed % len(victims)]
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, part in parts.items():
                archive.writestr(name, damaged(part, seed) if name == victim else part)
        folder = company(
            {"company.xlsx": file.getvalue() if victim else damaged(file.getvalue(), seed)}
        )
        frame = folder.contracts()
        assert folder.errors or Contracts.validate(frame).schema == dtypes(Contracts)


def test_the_quick_way_through_text_never_differs_from_the_careful_one(company):
    chance, taken = random.Random(0), 0
    folder = company(sample="a;b\n")
    (grid,) = text_grids(folder.shelf.snapshot("sample.csv"), folder.request("sample", Sample))
    cells = ["x", "", " ", '"', '""', '"x"', '"x;y"', '"x""y"', 'x"', '"x\ny"', "x;", "\\", "#"]
    for _ in range(ROUNDS * 10):
        lines = (";".join(chance.choices(cells, k=2)) for _ in range(chance.randint(1, 2)))
        text = "\n".join(lines) + "\n"
        if (quick := grid._regular(text, 2, [0, 1])) is not None:
            careful, rest = grid._irregular(text, 2, 2)
            assert (trimmed(careful, quick.columns).select(quick.columns).rows(), rest) == (
                quick.rows(),
                "",
            )
            taken += 1
    assert taken > ROUNDS
