"""Block diagrams: by position, by the names of signals, and by `sysic`."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import reduce

import numpy as np

from hinf.files.script.indexing import get
from hinf.files.script.library.table import FUNCTIONS, function
from hinf.files.script.lti import algebra
from hinf.files.script.lti.properties import find_signals, signal_names
from hinf.files.script.lti.systems import (
    Augmented,
    StateSpace,
    System,
    as_system,
    common_step,
    static,
)
from hinf.files.script.meter import admit, choose_states
from hinf.files.script.values import Cell, Unknown, Value, integer, is_empty, scalar, text, texts
from hinf.files.values import Array

_TERM = re.compile(r"([-+]?)(?:([\d.]++(?:e[-+]?\d++)?)\*)?([A-Za-z]\w*+)(?:\(([\d:,]++)\))?")
_DECLARED = re.compile(r"([A-Za-z]\w*+)(?:[({](\d{1,4})[)}])?")

FUNCTIONS["series"] = lambda a, b: algebra.multiply(as_system(b), as_system(a))
FUNCTIONS["parallel"] = FUNCTIONS["madd"] = lambda a, b: algebra.add(as_system(a), as_system(b))
FUNCTIONS["mmult"] = lambda *factors: reduce(algebra.multiply, map(as_system, factors))
FUNCTIONS["mktito"] = lambda P, ny, nu: replace(as_system(P), split=(integer(ny), integer(nu)))


@function("feedback")
def feedback(a: Value, b: Value, *rest: Value) -> System:
    """Then may come the inputs and the outputs of a that the loop takes, and its sign."""
    plant, back = as_system(a), as_system(b)
    if len(rest) in (2, 3):
        (p, m), (inputs, outputs, *others) = plant.shape, rest
        into, out_of = (get(np.eye(n), ("(", [":", i]))[0] for n, i in ((m, inputs), (p, outputs)))
        back = reduce(algebra.multiply, [as_system(into), back, as_system(out_of.T)])
        rest = tuple(others)
    closed = algebra.feedback(plant, back, scalar(*rest) if rest else -1)
    return replace(closed, inputs=plant.inputs, outputs=plant.outputs)


@function("augw", "augtf")
def augw(G: Value, *weights: Value) -> Augmented:
    if len(weights) > 3:
        raise Unknown("augw takes three weights at most")
    given = {f"W{i}": as_system(W) for i, W in enumerate(weights, 1) if not is_empty(W)}
    plant = as_system(G)
    try:
        general = _weighted(plant, given)
    except (Unknown, ValueError):
        general = None
    Ts = common_step(plant, *given.values())
    return Augmented(plant, given, general, Ts=Ts, split=plant.shape)


def _weighted(G: System, weights: dict[str, System]) -> StateSpace:
    """From [r; u] to [W1 e; W2 u; W3 y; e], where e = r − y."""
    p, m = G.shape
    widths = {"W1": p, "W2": m, "W3": p}
    blocks = [
        algebra.append(*[W] * widths[name]) if W.shape == (1, 1) else W
        for name, W in weights.items()
    ]
    weighted = sum(block.shape[0] for block in blocks)
    admit(total := 2 * p + weighted + m, total)
    y, z, r, u = np.split(np.eye(total), np.cumsum([p, weighted, p]))
    feeds = {"W1": r - y, "W2": u, "W3": y}
    into_blocks = np.vstack([u, *(feeds[name] for name in weights)])
    return algebra.wire([G, *blocks], into_blocks, np.vstack([z, r - y]))


def _terms(formula: str) -> list[tuple[float, str, str | None]]:
    """Each as its factor, its signal, and what follows that in brackets."""
    terms = list(_TERM.finditer(formula := "".join(formula.split())))
    if "".join(term[0] for term in terms) != formula or not all(term[1] for term in terms[1:]):
        raise Unknown(f"the sum {formula[:40]!r} is not understood")
    return [(float(term[1] + (term[2] or "1")), term[3], term[4]) for term in terms]


@function("sumblk")
def sumblk(formula: Value, width: Value = None) -> System:
    n = 1 if width is None else integer(width)
    total, _, right = text(formula).partition("=")
    terms = _terms(right)
    admit(n, n * len(terms))
    names = [f"{name}({part})" if part else name for _, name, part in terms]
    return replace(
        static(np.hstack([factor * np.eye(n) for factor, _, _ in terms])),
        inputs=tuple(label for name in names for label in signal_names(name, n)),
        outputs=signal_names(total.strip(), n),
    )


@function("connect")
def connect(*given: Value) -> System:
    """An input is fed by the output of its name, and by the outside input of that name."""
    blocks = [value for value in given if isinstance(value, System)]
    ends = [value for value in given[len(blocks) :] if isinstance(value, str | Cell)]
    if len(ends) != 2 or len(blocks) + 2 != len(given):
        raise Unknown("only connect(blocks..., inputs, outputs), by names, is known here")
    sinks = tuple(name for b in blocks for name in b.inputs or ("",) * b.shape[1])
    sources = tuple(name for b in blocks for name in b.outputs or ("",) * b.shape[0])
    if len(named := [name for name in sources if name]) != len(set(named)):
        raise Unknown("two blocks have an output of the same name")
    inputs = tuple(
        name
        for label in texts(ends[0])
        for name in dict.fromkeys(sinks[i] for i in find_signals(label, sinks))
    )
    signals = sources + inputs
    admit(len(sinks), len(signals))
    feeds = np.array([[bool(sink) and sink == name for name in signals] for sink in sinks], float)
    outputs = [
        place
        for label in texts(ends[1])
        for place in find_signals(label, sources if _is_among(label, sources) else signals)
    ]
    choose_states()  # MATLAB drops the states that play no part
    system = algebra.wire(blocks, feeds, np.eye(len(signals))[outputs])
    return replace(system, inputs=inputs, outputs=tuple(signals[place] for place in outputs))


def _is_among(label: str, names: tuple[str, ...]) -> bool:
    return any(label in (name, name.partition("(")[0]) for name in names)


def sysic(variable: Callable[[str], Value]) -> System:
    """From the variables `systemnames`, `inputvar`, `outputvar` and `input_to_...`."""
    blocks = {name: as_system(variable(name)) for name in text(variable("systemnames")).split()}
    widths = {name: block.shape[0] for name, block in blocks.items()}
    for entry in _entries(variable("inputvar")):
        if not (declared := _DECLARED.fullmatch(entry)) or declared[1] in widths:
            raise Unknown(f"inputvar's {entry[:40]!r} is not understood")
        widths[declared[1]] = int(declared[2] or 1)
    admit(total := sum(widths.values()), total)
    signals = dict(
        zip(widths, np.split(np.eye(total), np.cumsum([*widths.values()])), strict=False)
    )

    def sums(name: str) -> Array:
        return np.vstack([_sum(entry, signals) for entry in _entries(variable(name))])

    feeds = [sums(f"input_to_{name}") for name in blocks]
    for (name, block), feed in zip(blocks.items(), feeds, strict=True):
        if len(feed) != block.shape[1]:
            raise Unknown(f"input_to_{name} has {len(feed)} signals, and needs {block.shape[1]}")
    return algebra.wire(list(blocks.values()), np.vstack(feeds), sums("outputvar"))


def _entries(value: Value) -> list[str]:
    return [entry for entry in "".join(text(value).split()).strip("[]").split(";") if entry]


def _sum(formula: str, signals: dict[str, Array]) -> Array:
    parts = []
    for factor, name, chosen in _terms(formula):
        if name not in signals:
            raise Unknown(f"no signal is named {name[:40]!r}")
        spans = (
            [[int(end) for end in span.split(":")] for span in chosen.split(",")] if chosen else []
        )
        if any(
            len(span) > 2 or not 0 < span[0] <= span[-1] <= len(signals[name]) for span in spans
        ):
            raise Unknown(f"{name} has no signals {chosen}")
        rows = [i for span in spans for i in range(span[0] - 1, span[-1])]
        parts.append(factor * (signals[name][rows] if spans else signals[name]))
    return np.asarray(np.sum(parts, axis=0))
