"""The Python names and the flags that users rely on, pinned in public.txt.

A line there may be added, but not changed or removed. A signature that gains optional arguments
gets a second line. After adding to the interface, append the new lines with

    python -m tests.test_public
"""

import ast
import dataclasses
import inspect
from importlib import import_module
from pathlib import Path

import click
import pytest
from pydantic import BaseModel

from hinf.cli import COMMANDS, main

PACKAGES = ("hinf", "hinf.files", "hinf.supervisor", "solvers")
PINNED = Path(__file__).with_name("public.txt")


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


def unpinned():
    pinned = set(PINNED.read_text().splitlines())
    return [line for line in interface() if line not in pinned]


def keeps(new, old):
    """Whether `new` is the line `old`, or its signature with more optional arguments."""
    (name, _, now), (old_name, _, before) = new.partition("("), old.partition("(")
    if new == old or name != old_name or name.startswith("class ") or not (now and before):
        return new == old
    now, before = (ast.parse(f"def f({text}: ...").body[0].args for text in (now, before))
    named = {argument.arg for argument in before.args + before.kwonlyargs}
    while now.defaults and now.args and now.args[-1].arg not in named and not now.vararg:
        del now.args[-1], now.defaults[-1]
    for index in reversed(range(len(now.kwonlyargs))):
        if now.kw_defaults[index] and now.kwonlyargs[index].arg not in named:
            del now.kwonlyargs[index], now.kw_defaults[index]
    return ast.dump(now) == ast.dump(before)


def test_every_pinned_line_is_kept():
    lines = interface()
    lost = [old for old in PINNED.read_text().splitlines() if not any(keeps(n, old) for n in lines)]
    assert lost == [], "this would break users' code"


def test_the_whole_interface_is_pinned():
    assert unpinned() == [], "if this is meant to be public for good, pin it"


@pytest.mark.parametrize(
    ("new", "kept"),
    [
        ("f(a, b=1, c=2, *, d=None)", True),
        ("f(a, b=1, *, e=(), d=None)", True),
        ("f(a, c=2, b=1, *, d=None)", False),
        ("f(a, b=1, *, d=None, e)", False),
        ("f(a, b=2, *, d=None)", False),
        ("f(a, b, *, d=None)", False),
        ("f(x, b=1, *, d=None)", False),
        ("f(a, *, b=1, d=None)", False),
        ("f(a, /, b=1, *, d=None)", False),
        ("f(a, b=1)", False),
        ("g(a, b=1, *, d=None)", False),
        ("f", False),
    ],
)
def test_a_signature_may_only_gain_optional_arguments(new, kept):
    assert keeps(new, "f(a, b=1, *, d=None)") is kept


if __name__ == "__main__":
    with PINNED.open("a") as file:
        file.writelines(f"{line}\n" for line in unpinned())
