"""Whatever a script holds, it is read or refused with a message, and nothing else happens."""

import random
import re

import pytest

from hinf import InvalidInput
from hinf.files.script import symbolic
from hinf.files.script.commands import COMMANDS
from hinf.files.script.designs import DESIGNS
from hinf.files.script.library import FUNCTIONS
from tests.hinf.files import generated, test_designs, test_script

SOUND = [*test_script.READ, *test_script.REFUSED]
SOUND += [test_designs.PLANT + call for call in (*test_designs.CALLS, *test_designs.REFUSED)]
SOUND += [f"{test_designs.LOOP}{way}\nhinfsyn(P, 1, 1)" for way in test_designs.DIAGRAMS.values()]
WORDS = [
    *"()[]{}'\";,\n=:@.~^%",
    "end",
    "...",
    "if",
    "else",
    "for",
    "function",
    "try",
    "case",
    "do",
]
WORDS += ["1e999", "0", "-1", "NaN", "[]", "{}", "é", "\x1b", "%{\n", "global", "break", "ss", "1i"]
ARGUMENTS = [*generated.ATOMS, "g", "h", "k", "s", "[g h]", "'s'", "'x'", "{}", "{1, 'x'}", "p"]
ARGUMENTS += [
    "0",
    "-1",
    "NaN",
    "Inf",
    "1e9",
    "2i",
    "ones(2, 2, 2)",
    "zeros(0, 2)",
    "@sin",
    "nothing",
]
ARGUMENTS += ["augw(g, h)", "exp(-s)", "c2d(k, 1)", "ss(2)", "true", "x", "[x; y]", "x*y", "[p p]"]


@pytest.fixture(autouse=True)
def few_steps(monkeypatch):
    for module in ("flow", "meter"):
        monkeypatch.setattr(f"hinf.files.script.{module}.MOST_STEPS", 3000)


def is_read(read, text):
    try:
        shown = "".join(read(text).notes)
    except InvalidInput as refusal:
        shown = str(refusal)
        assert shown.isprintable() and len(shown) < 700 and "on ," not in shown, text
        return False
    except Exception as error:
        raise AssertionError(text) from error
    assert shown.isprintable(), text
    return True


@pytest.mark.parametrize("count", [300, pytest.param(3000, marks=pytest.mark.slow)])
def test_a_mangled_script_is_read_or_refused(read, count):
    rng, outcomes = random.Random(count), []
    for _ in range(count):
        words = re.findall(r"\w+|\W", rng.choice(SOUND))
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(words) + 1)
            words[at : at + rng.randrange(3)] = rng.choice([[], [rng.choice(WORDS + words)]])
        outcomes.append(is_read(read, "".join(words)))
    assert 0.1 < sum(outcomes) / count < 0.9


@pytest.mark.parametrize("tries", [1, pytest.param(5, marks=pytest.mark.slow)])
def test_every_function_survives_any_arguments(read, tries):
    rng, outcomes = random.Random(tries), []
    preamble = f"{generated.VARIABLES} {generated.SYSTEMS} p.x = 1; syms x y\n\n"
    for name in [*FUNCTIONS, *symbolic.FUNCTIONS, *COMMANDS, *list(DESIGNS) * 5] * tries:
        arguments = ", ".join(rng.choices(ARGUMENTS, k=rng.choice([0, 1, 1, 2, 2, 3, 4, 5])))
        use = rng.choice(["mixsyn(X, 1)", "lqr(X, X, 1, 1)", "hinfsyn(X, 1, 1)", "A = X", "G = X"])
        outcomes.append(is_read(read, f"{preamble}X = {name}({arguments});\n{use}"))
    assert any(outcomes)
