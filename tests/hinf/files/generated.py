"""Seeded MATLAB code, which is often wrong on purpose: shapes are left to chance."""

import random
import re

VARIABLES = """a = 2; b = -0.75; r = [1 -2 3]; c = [4; 0.5; -6];
M = [2 1 0; -1 3 1; 0.5 0 4]; W = [1 2 3; 4 5 6];"""
ATOMS = ["a", "b", "r", "c", "M", "M", "W", "2", "3", "1", ".5", "1e-1", "2.", "pi", "[]"]
OPERATORS = ["+", "-", "+", "-", "*", "*", "/", "\\", ".*", "./", "^", ".^", "<", "==", "&", "|"]
INDICES = [
    ":",
    ":",
    "1",
    "2",
    "end",
    "end-1",
    "1:2",
    "[2 1]",
    "[1; 3]",
    "2:end",
    "end:-1:1",
    "r > 0",
]
UNARY = """abs sqrt exp sin cos atan tanh sind cosd floor ceil round fix sign real imag log log10
    diag inv pinv det trace expm norm rank sum prod mean max min cumsum size length numel zeros ones
    eye triu tril fliplr flipud flip any all isempty transpose poly toeplitz svd""".split()  # noqa: SIM905
BINARY = """kron blkdiag max min mod rem atan2 hypot size diag zeros ones eye repmat reshape sum
    conv polyval dot horzcat vertcat triu power norm ctrb obsv""".split()  # noqa: SIM905


def expression(rng: random.Random, depth=3):
    def inner():
        return expression(rng, rng.randrange(depth))

    def gap():
        return rng.choice(["", "", " "])

    if depth == 0:
        return rng.choice(ATOMS)
    return rng.choice(
        [
            *[lambda: f"{inner()}{gap()}{rng.choice(OPERATORS)}{gap()}{inner()}"] * 4,
            lambda: f"({inner()})",
            lambda: ":".join(rng.choices(["a", "b", "3", "-1", ".5", "a+1"], k=rng.randint(2, 3))),
            lambda: f"{rng.choice('--~')}{inner()}",
            lambda: f"{inner()}{rng.choice(['', '.'])}'",
            lambda: f"[{inner()}{rng.choice([' ', ', ', '; ', ' -', ' - ', ' +'])}{inner()}]",
            lambda: f"{rng.choice('rcMW')}({subscripts(rng)})",
            lambda: f"{rng.choice(UNARY)}({inner()})",
            lambda: f"{rng.choice(BINARY)}({inner()}, {inner()})",
        ]
    )()


def subscripts(rng, choices=INDICES):
    return ", ".join(rng.choices(choices, k=rng.randint(1, 2)))


def statement(rng):
    """It sets X."""
    if rng.random() < 0.75:
        return _without_steps(f"X = {expression(rng)};")
    part = subscripts(rng, [*INDICES, "end+1", "5"])
    whole = rng.choice(["r", "c", "M", "W", "[]", "a"])
    return _without_steps(f"X = {whole}; X({part}) = {expression(rng, rng.randrange(2))};")


def _without_steps(text):
    """In Octave alone, -- changes a variable."""
    return re.sub(r"-(?=-)", "- ", text)


SYSTEMS = """s = tf('s'); g = tf([1 2], [1 3 5]); h = zpk(-4, [-1 -7], 3);
k = ss([-1 2; 0 -3], [1; 1], [1 0], 0.5);"""


def system(rng, depth=2):
    """Of one input and one output."""

    def inner():
        return system(rng, rng.randrange(depth))

    if depth == 0:
        return rng.choice(
            ["g", "h", "k", "1/(s+2)", "(2*s+1)/(s^2+s+4)", "tf(3)", "pid(1, 2, 3, 0.1)"]
        )
    return rng.choice(
        [
            lambda: f"{inner()} {rng.choice('+-*')} {inner()}",
            lambda: f"-({inner()})^2 / 4",
            lambda: f"({inner()}) / (1 + g*{inner()})",
            lambda: f"{rng.choice(['series', 'parallel', 'feedback'])}({inner()}, {inner()})",
            lambda: f"feedback({inner()}, {inner()}, +1)",
            lambda: f"{rng.choice(['ss', 'tf', 'minreal'])}({inner()})",
            lambda: f"[1 2] * feedback([{inner()}, k; g, h], {inner()}, 2, 1) * [3; 1]",
            lambda: f"d2c(c2d({inner()}, 0.01))",
            lambda: f"[{inner()}, {inner()}] * [{inner()}; 2]",
            lambda: f"[1 2] * feedback([{inner()}, 1; g, h], append({inner()}, k)) * [3; 1]",
        ]
    )()
