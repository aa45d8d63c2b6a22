import itertools

import pytest

from flows.reading.folder import Folder
from schemas.errors import InputError
from schemas.inputs import Contracts
from schemas.problems import Problems, describe

CONTRACT = {
    "contract_id": "007",
    "tariff": "E1",
    "sex": "F",
    "entry_age": "30",
    "start_date": "2020-01-31",
    "term": "20",
    "premium_term": "20",
    "sum_insured": "1000",
}


class Company(Folder):
    """A folder that can also say what went wrong."""

    @property
    def errors(self):
        try:
            self.problems.raise_if_any()
        except InputError as error:
            return [describe(*row) for row in error.problems.rows()]
        return []

    @property
    def error(self):
        (only,) = self.errors
        return only

    @property
    def read_as(self):
        return self.files()["read_as"][-1]

    def contracts(self):
        return self.table("contracts", Contracts)


@pytest.fixture(scope="session")
def company(tmp_path_factory):
    """Makes a folder of files; a keyword names a CSV file, and `toml` the settings."""
    root, numbers = tmp_path_factory.mktemp("companies"), itertools.count()

    def make(files=(), toml=None, **tables):
        path = root / str(next(numbers))
        path.mkdir()
        files = dict(files) | {f"{name}.csv": text for name, text in tables.items()}
        for name, content in (files | ({"company.toml": toml} if toml else {})).items():
            (path / name).parent.mkdir(exist_ok=True)
            (path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return Company(path, Problems(), root)

    return make


@pytest.fixture(scope="session")
def contracts_csv():
    """A contract per value of the given columns; the other columns are sound."""

    def make(delimiter=";", **columns):
        count = len(next(iter(columns.values()), [0]))
        table = {name: [value] * count for name, value in CONTRACT.items()} | columns
        rows = [list(table), *zip(*table.values(), strict=True)]
        return "".join(delimiter.join(row) + "\n" for row in rows)

    return make
