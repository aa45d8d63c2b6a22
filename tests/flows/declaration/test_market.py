"""A company on published tables as their publishers lay them out, with the documented settings."""

import os
import re
import shutil
from pathlib import Path

import pytest

from tests.companies import ROOT, results, write_company

MARKET = Path(os.environ.get("SURPLUS_MARKET", ROOT.parent / "shared" / "market"))


@pytest.mark.skipif(not MARKET.is_dir(), reason="the published tables are not in this repository")
def test_a_company_runs_on_dav_tables_and_the_austrian_markets_lapses(tmp_path):
    published = (
        (ROOT / "docs/mortality.md").read_text("utf-8").split("## Settings for published")[1]
    )
    shutil.copytree(MARKET, tmp_path / "tables", copy_function=shutil.copyfile)
    (tmp_path / "tables").chmod(0o700)
    pension = {"tariff": "R", "term": None, "premium_term": 1, "entry_age": 65}
    write_company(
        tmp_path,
        settings="".join(re.findall(r"```toml\n(.*?)```", published, re.DOTALL)),
        tariffs=[
            {"product": "term", "table_male": "dav2008t_m", "table_female": "dav2008t_f"},
            {
                "tariff": "R",
                "product": "immediate_annuity",
                "table_male": "dav2004r_m",
                "table_female": "dav2004r_f",
            },
        ],
        assumptions=[{"lapse_table": "market", "mortality_factor": 0.75}],
        contracts=[
            {},
            pension | {"start_date": "2015-01-01"},
            pension | {"start_date": "2025-01-01"},
        ],
    )
    (tmp_path / "lapses.csv").unlink()
    found = results(tmp_path)
    assert found["checks"].filter(passed=False, severity="error").is_empty()
    assert found["experience"].filter(risk="lapse")["expected"].item() == pytest.approx(0.03983932)
    term, older, younger = found["gains"].filter(basis="expected")["risk"]
    assert term > 0 > max(older, younger)
    assert 25_000 < found["valuations"]["closing_reserve"][2] < 28_000  # 26 years to live at 66
