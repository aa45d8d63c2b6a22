"""What users' programs depend on. Names may be added to public_interface.txt, and never removed."""

import dataclasses
import inspect
import subprocess
import sys
from pathlib import Path

import typer

import surplus
from flows.cli import build
from schemas.ledger.tables import FILE_NAMES, SUPPLIED
from schemas.settings import Settings
from schemas.table import columns


def python_names():
    for name in surplus.__all__:
        offered = getattr(surplus, name)
        assert offered.__doc__
        if dataclasses.is_dataclass(offered):
            yield f"python {name}: {' '.join(it.name for it in dataclasses.fields(offered))}"
        elif inspect.isclass(offered):
            yield f"python {name}({offered.__base__.__name__})"
        else:
            signature = inspect.signature(offered)
            bare = [it.replace(annotation=it.empty) for it in signature.parameters.values()]
            yield f"python {name}{inspect.Signature(bare)}"


def commands(command, path="surplus"):
    yield f"command {path}: {' '.join(it.opts[0] for it in command.params)}"
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from commands(subcommand, f"{path} {name}")


def inputs():
    for name, model in SUPPLIED.items():
        yield f"table {FILE_NAMES[name]}: {' '.join(list(columns(model))[1:])}"
    schema = Settings.model_json_schema()
    for name, section in {"Settings": schema, **schema["$defs"]}.items():
        yield f"settings {name}: {' '.join(section.get('properties', ()))}"


def interface():
    return [*python_names(), *commands(typer.main.get_command(build())), *inputs()]


def test_the_public_interface_is_as_pinned():
    pinned = Path(__file__).with_name("public_interface.txt").read_text(encoding="utf-8")
    assert interface() == pinned.splitlines()


def test_help_loads_no_heavy_library():
    script = "import sys, flows.cli; flows.cli.build(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert {"polars", "numpy", "pandera", "duckdb", "prefect", "pydantic"}.isdisjoint(loaded)


def test_explain_loads_no_pandera():
    script = "import sys, flows.audit.explain, flows.cli.explanation; print(*sys.modules)"
    assert (
        "pandera" not in subprocess.check_output([sys.executable, "-c", script], text=True).split()
    )
