"""hinf/fields.py is the declaration of a request, written out for code that must not load scipy.

After a change to solvers/request/fields.py, run

    python -m tests.hinf.test_fields
"""

import json
from pathlib import Path

import pytest

from solvers.declaring.matrices import axes_in
from solvers.request import fields

WRITTEN = Path(__file__).parents[2] / "hinf" / "fields.py"
POSITIONAL = ("A", "B", "Q", "R")
TYPES = {"number": "float", "integer": "int", "boolean": "bool", "string": "str"}
TEMPLATE = '''\
"""The fields of a request, for the client's arguments and the command's flags.

Written from solvers/request/fields.py by `python -m tests.hinf.test_fields`. Edit that one.
"""

# ruff: noqa: E501
# fmt: off

from typing import Annotated, Any, Literal, TypedDict

MATRICES = {matrices}


class Keywords(TypedDict, total=False):
{keywords}


class Request(Keywords, total=False):
{positional}
'''


def line(name, schema):
    first, *others = [kind for kind in schema.get("anyOf", [schema]) if kind.get("type") != "null"]
    simple = (
        f"Literal{json.dumps(first['enum'])}" if "enum" in first else TYPES.get(first.get("type"))
    )
    kind = f"{simple} | None" if simple and not others else "Any"
    return f"    {name}: Annotated[{kind}, {json.dumps(schema['description'], ensure_ascii=False)}]"


def source():
    declared = fields.Request.model_json_schema()["properties"]
    return TEMPLATE.format(
        matrices=f"({json.dumps([*axes_in(fields.Evaluation)])[1:-1]})",
        keywords="\n".join(
            line(n, schema) for n, schema in declared.items() if n not in POSITIONAL
        ),
        positional="\n".join(line(name, declared[name]) for name in POSITIONAL),
    )


def test_the_written_fields_are_the_declared_ones():
    assert WRITTEN.read_text("utf-8") == source(), "run python -m tests.hinf.test_fields"


@pytest.mark.parametrize("command", ["solve", "submit", "batch"])
def test_every_field_has_a_flag(command):
    from hinf.cli import main  # which cannot load while the written file is broken

    assert {flag.name for flag in main.get_command(None, command).params} >= {
        *fields.Request.model_fields
    }


if __name__ == "__main__":
    WRITTEN.write_text(source(), "utf-8")
