"""The Python names and the flags that users rely on, pinned in public.txt.

A line there may be added, but not changed or removed. After adding to the interface, run

    python -m tests.test_public > tests/public.txt
"""

import dataclasses
import inspect
from importlib import import_module
from pathlib import Path

import click
from pydantic import BaseModel

from hinf.cli import COMMANDS, main

PACKAGES = ("hinf", "hinf.files", "hinf.supervisor", "solvers")


def parameters(function):
    """Without the annotations, which may be respelled."""
    signature = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in signature.parameters.values()]
    text = str(signature.replace(parameters=bare, return_annotation=signature.empty))
    for parameter in bare:
        if isinstance(parameter.default, BaseModel):
            text = text.replace(repr(parameter.default), f"{type(parameter.default).__name__}()")
    return text


def members(name, kind):
    bases = [base.__name__ for base in kind.__bases__ if issubclass(base, BaseException)]
    yield f"class {name}" + (f"({', '.join(bases)})" if bases else "")
    if issubclass(kind, BaseModel):
        yield from (f"{name}.{field}" for field in kind.model_fields)
    elif dataclasses.is_dataclass(kind):
        yield from (f"{name}.{field.name}" for field in dataclasses.fields(kind))
    for member, value in vars(kind).items():
        is_constructor = member == "__init__" and not dataclasses.is_dataclass(kind)
        if inspect.isfunction(value) and (is_constructor or not member.startswith("_")):
            yield f"{name}.{member}{parameters(value)}"
        elif isinstance(value, property) and not member.startswith("_"):
            yield f"{name}.{member}"


def python_names():
    for package in map(import_module, PACKAGES):
        for short in package.__all__:
            name, value = f"{package.__name__}.{short}", getattr(package, short)
            if inspect.isclass(value):
                yield from members(name, value)
            else:
                yield name + (parameters(value) if callable(value) else "")


def flags():
    for name in COMMANDS:
        for flag in main.get_command(None, name).params:
            if isinstance(flag, click.Argument):
                yield f"hinf {name} {flag.human_readable_name}"
            else:
                value = "" if flag.is_flag else " VALUE"
                yield f"hinf {name} {'/'.join(flag.opts)}{value} ${flag.envvar}"


def interface():
    return [*python_names(), *flags()]


def test_the_public_interface_is_the_pinned_one():
    pinned = set(Path(__file__).with_name("public.txt").read_text().splitlines())
    assert pinned - set(interface()) == set(), "this would break users' code"
    assert set(interface()) - pinned == set(), "if this is meant to be public for good, pin it"


if __name__ == "__main__":
    print(*interface(), sep="\n")
