"""What a cell shows is what it means, in every kind of workbook."""

import io
import re
import zipfile
from datetime import date

import pytest
import xlsxwriter
import xlwt

from schemas.inputs import Assumptions
from tests.flows.reading.test_properties import ROUNDS, damaged

NAMES = ["accounting_group", "admin_cost", "collection_cost", "unit_cost"]


def xlsx(rows, merged):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet("a")
        for span in merged:
            sheet.merge_range(*span, None)
        for row, at, value, code in cells(rows):
            sheet.write(row, at, value, book.add_format({"num_format": code}))
    return file.getvalue()


def xls(rows, merged):
    file, book = io.BytesIO(), xlwt.Workbook()
    sheet = book.add_sheet("a", cell_overwrite_ok=True)
    for top, left, bottom, right in merged:
        sheet.merge(top, bottom, left, right)
    for row, at, value, code in cells(rows):
        sheet.write(row, at, value, xlwt.easyxf(num_format_str=code))
    book.save(file)
    return file.getvalue()


def ods(rows, merged, tail=1_000_000, last="<t:table-cell/>"):
    spans = {
        (top, left): f't:number-rows-spanned="{bottom - top + 1}" '
        f't:number-columns-spanned="{right - left + 1}"'
        for top, left, bottom, right in merged
    }
    table = [["<t:covered-table-cell/>"] * len(it) for it in rows]
    for row, at, value, code in cells(rows):
        shown = re.sub(r'\[\$|-\w+\]|["\\]|#,##', "", code).replace("0.0", str(value))
        kind = f'"{"percentage" if code == "0.0%" else "float"}" o:value="{value}"'
        if isinstance(value, date):
            kind = f'"date" o:date-value="{value}"'
        elif isinstance(value, str):
            kind, shown = '"string"', value
        start = f"<t:table-cell o:value-type={kind} {spans.get((row, at), '')}>"
        table[row][at] = f"{start}<t:p>{shown}</t:p></t:table-cell>"
    body = "".join(f"<t:table-row>{''.join(it)}</t:table-row>" for it in table)
    body += f'<t:table-row t:number-rows-repeated="{tail}">{last}</t:table-row>'
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        xml = f'<o:doc xmlns:o="o" xmlns:t="t"><t:table t:name="a">{body}</t:table></o:doc>'
        archive.writestr("content.xml", xml)
    return file.getvalue()


def cells(rows):
    """A cell is a value, or a value and its number format."""
    for row, values in enumerate(rows):
        for at, it in enumerate(values):
            if it is not None:
                yield row, at, *(it if isinstance(it, tuple) else (it, "General"))


@pytest.fixture(params=[xlsx, xls, ods])
def saved(request, company):
    def save(table, rows, merged=()):
        file = f"{table}.{request.param.__name__}"
        return company({file: request.param(rows, merged)}, 'currency = "EUR"')

    return save


def test_a_rate_means_what_its_format_shows(saved):
    shown = [(0.7, '0.0" ‰"'), (0.7, r"0.0\‰"), (0.07, '0.0" %"'), (0.0007, "0.0%"), 0.0007]
    folder = saved("assumptions", [NAMES[:2], *([f"g{at}", it] for at, it in enumerate(shown))])
    assert folder.table("assumptions", Assumptions)["admin_cost"].to_list() == [0.0007] * 5
    assert folder.errors == folder.problems.warnings == []


@pytest.mark.parametrize("code", ['0.0" ATS"', "[$CHF-807] 0.0", '0.0" TEUR"', '0.0" ‰"'])
def test_an_amount_that_shows_another_unit_is_refused(saved, code):
    rows = [NAMES[::3], ["a", (12.5, "#,##0.0 [$€-407]")], ["b", (12.5, code)]]
    folder = saved("assumptions", rows)
    assert folder.table("assumptions", Assumptions)["unit_cost"].to_list() == [12.5, None]
    assert "row 3, column unit_cost, value '12.5 " in folder.error


def test_a_merged_cell_holds_for_all_that_it_spans(saved):
    rows = [
        ["Annahmen", None, None, None],
        NAMES,
        ["a", (2, '0.0" ‰"'), 0.03, 9],
        ["b", None, 0.04, None],
        ["c", 0.01, None, None],
        [None] * 4,
        ["d", None, None, None],
    ]
    merged = [(0, 0, 0, 3), (2, 1, 3, 1), (2, 3, 5, 3), (4, 1, 4, 2), (6, 0, 6, 3)]
    folder = saved("assumptions", rows, merged)
    found = folder.table("assumptions", Assumptions).select(NAMES).rows()
    assert found[:3] == [("a", 0.002, 0.03, 9), ("b", 0.002, 0.04, 9), ("c", 0.01, 0.01, 9)]
    assert found[3:] == [("d", 0, 0, 0)]
    assert folder.errors == folder.problems.warnings == []


def test_dates_and_numbers_keep_their_meaning(saved):
    names = ["contract_id", "tariff", "sex", "start_date", "term", "premium_term", "sum_insured"]
    values = ["007", "E", "M", date(2020, 2, 29), 20, 20, 1.234]
    folder = saved("contracts", [names, [*values[:3], (values[3], "dd.mm.yy"), *values[4:]]])
    assert list(folder.contracts().select(names).row(0)) == values
    assert folder.errors == folder.problems.warnings == []


def test_a_damaged_old_workbook_gives_a_result_or_a_clean_refusal(company):
    sound = xls([NAMES, ["a", (2, '0.0" ‰"'), 0.03, 9]], [(1, 1, 2, 1)])
    for seed in range(ROUNDS):
        changed = damaged(sound[512:2048], seed)[:1536].ljust(1536)
        folder = company({"assumptions.xls": sound[:512] + changed + sound[2048:]})
        assert folder.table("assumptions", Assumptions) is not None or folder.errors


def test_repeated_cells_are_counted_before_they_are_made(company):
    wide = '<t:table-cell t:number-columns-repeated="999"><t:p>x</t:p></t:table-cell>'
    folder = company({"assumptions.ods": ods([NAMES], [], 10**9, wide)})
    assert folder.table("assumptions", Assumptions) is None
    assert "limit of 40,000,000 cells" in folder.error
