"""The open loop with its margins, and a loop's sensitivities against their weights."""

from collections.abc import Iterator, Sequence

import numpy as np

from service.pages.figures import brief
from service.pages.panels.panel import Panel, case_keys, pen
from service.pages.plots.chart import Chart, Graph, Level, Line
from service.pages.plots.style import AMBER, COLOURS, GUIDE, LIMIT, Pen
from service.pages.subject import Subject
from solvers.analysis.open_loop import Bode, Crossing, Sweep, grid, response_at, singular_values
from solvers.arrays import Vector
from solvers.problem.system import System
from solvers.problem.weighted import Channel

MOST_POINTS, FEWEST_POINTS = 600, 100
WORK = 2e9
"""Points × states² × channels, so that a large loop gets a coarser grid, or none."""
AROUND = 100
"""The plots reach this factor past the loop's crossovers."""
DEPTH = 70
"""Decibels: how far from its peak, or from 0 dB, a gain is followed."""
FARTHEST_TURN = 270
"""Degrees from −180°, past which a dead time's phase is not followed."""
APART = 0.05
"""A J that is nearer to 1 would draw J/W on top of 1/W."""
MARGIN: Pen = {"color": AMBER, "linewidth": 2.2, "solid_capstyle": "butt", "zorder": 4}

CHANNELS: dict[Channel, tuple[str, str, str]] = {
    "S": ("Sensitivity S", "From the reference to the error.", "W1"),
    "T": ("Complementary sensitivity T", "From the reference, or noise, to the output.", "W3"),
    "KS": ("Control effort KS", "From the reference, or noise, to the control.", "W2"),
}


def loop_shapes(subject: Subject) -> Iterator[Panel]:
    plants, K = [case.plant for case in subject.cases], subject.best.K
    m, p = plants[0].gain_shape
    sizes = [plant.process.order + subject.order + m for plant in plants]
    count = min(int(WORK / (sum(size**2 for size in sizes) * m)), MOST_POINTS)
    closed = np.concatenate(subject.poles[: len(plants)])
    if count < FEWEST_POINTS or not closed.size:
        return
    own = np.linalg.eigvals(K[m:, p:]), np.linalg.eigvals(plants[0].process.A)
    frequencies = grid(plants[0].time, closed, np.concatenate(own).astype(complex), count)
    sweeps = [Sweep.of(plant, K, frequencies) for plant in plants]
    bodes = [[Bode.of(frequencies, L) for L in sweep.loops()[: len(COLOURS)]] for sweep in sweeps]
    span = _span(frequencies, bodes[0])
    if any(bode.frequencies.size for bode in bodes[0]):
        yield _open_loop(subject, bodes, span)
    if subject.is_loop:
        for channel in CHANNELS:
            gains = [sweep.gain(channel) for sweep in sweeps]
            yield _sensitivity(subject, channel, frequencies, gains, span)


def _span(frequencies: Vector, bodes: Sequence[Bode]) -> tuple[float, float]:
    crossovers = [found.frequency for bode in bodes for found in bode.gain_crossovers()]
    low, high = min(crossovers, default=0) / AROUND, max(crossovers, default=np.inf) * AROUND
    return max(low, frequencies[0]), min(high, frequencies[-1])


def _chart(subject: Subject, span: tuple[float, float], *graphs: Graph) -> Chart:
    shown = span[0] / subject.step, span[1] / subject.step
    return Chart(f"frequency ({subject.frequency_unit})", shown, graphs, "log")


def _line(
    subject: Subject, span: tuple[float, float], x: Vector, y: Vector, label: str, style: Pen
) -> Line:
    first, last = np.searchsorted(x, span)
    shown = slice(max(first - 1, 0), last + 1)
    return Line(x[shown] / subject.step, y[shown], label, style)


def _open_loop(
    subject: Subject, bodes: Sequence[Sequence[Bode]], span: tuple[float, float]
) -> Panel:
    inputs = subject.problem.gain_shape[0]
    names, gains, phases = subject.names("u", inputs), [], []
    for case, each in enumerate(bodes):
        for index, (frequencies, decibels, degrees) in enumerate(each):
            label, style = "" if case or inputs == 1 else names[index], pen(index, case)
            gains.append(_line(subject, span, frequencies, decibels, label, style))
            phases.append(_line(subject, span, frequencies, degrees, "", style))
    gains += case_keys(subject, both=inputs == 1)

    every = [bode for each in bodes for bode in each]
    at_unit_gain = [found for bode in every for found in bode.gain_crossovers()]
    opposed = [found for bode in every for found in bode.phase_crossovers()]
    words = ["L = KG." if inputs == 1 else "Cut at one input, with the others closed."]
    words += ["The marks are the least margins of the loops shown."] * (len(every) > 1)
    if at_unit_gain:
        least = min(at_unit_gain, key=lambda found: abs(_phase_margin(found)))
        at, margin = least.frequency / subject.step, _phase_margin(least)
        phases.append(Line([at, at], [least.degrees - margin, least.degrees], pen=MARGIN))
        where = f"{brief(at)} {subject.frequency_unit}"
        words.append(f"The phase margin is {brief(abs(margin))}° at {where}.")
    else:
        words.append("Its gain does not cross 1.")
    changes = []
    for verb, sign in [("rise", -1), ("fall", 1)]:
        if near := [found for found in opposed if 0 < sign * found.decibels < DEPTH]:
            least = min(near, key=lambda found: abs(found.decibels))
            at = float(np.clip(least.frequency, *span)) / subject.step
            gains.append(Line([at, at], [0, least.decibels], pen=MARGIN))
            changes.append(f"{verb} by {brief(abs(least.decibels))} dB")
    words.append(f"The gain may {' or '.join(changes)}." if changes else "")
    graphs = (
        Graph("gain (dB)", gains, [Level(0, pen=GUIDE)], lowest=-DEPTH, highest=DEPTH),
        Graph(
            "phase (°)",
            phases,
            [Level(-180, pen=GUIDE)],
            "degrees",
            lowest=-180 - FARTHEST_TURN,
            highest=-180 + FARTHEST_TURN,
        ),
    )
    return Panel("Open loop", " ".join(words).strip(), _chart(subject, span, *graphs))


def _phase_margin(crossing: Crossing) -> float:
    return crossing.degrees % 360 - 180


@np.errstate(divide="ignore")
def _sensitivity(
    subject: Subject,
    channel: Channel,
    frequencies: Vector,
    gains: Sequence[Vector],
    span: tuple[float, float],
) -> Panel:
    title, meaning, name = CHANNELS[channel]
    plant, J = subject.cases[0].plant, subject.best.J
    weight = _weight(subject, name)

    def line(gain: Vector, label: str, style: Pen) -> Line:
        return _line(subject, span, frequencies, 20 * np.log10(gain), label, style)

    labels = [case.label or channel * (weight is not None) for case in subject.cases]
    lines = [line(gain, labels[case], pen(0, case)) for case, gain in enumerate(gains)]
    worst = np.max(gains, axis=0)
    at, peak = frequencies[worst.argmax()] / subject.step, 20 * np.log10(worst.max() or 1)
    inside = worst.max() > 1.001 * max(worst[0], worst[-1])
    where = f", at {brief(at)} {subject.frequency_unit}" * bool(inside)
    words = [meaning, f"It reaches {brief(worst.max())} ({brief(round(peak, 1))} dB){where}."]
    if weight is not None:
        allowed = 1 / singular_values(response_at(weight, plant.time, frequencies))[:, -1]
        lines.append(line(allowed, f"1/{name}", LIMIT))
        if J and abs(J - 1) > APART:
            lines.append(line(J * allowed, f"J/{name}", {**GUIDE, "linewidth": 1.2}))
        words.append(f"1/{name} is what was asked, and it stays below J/{name}.")
    up = "gain (dB)" if plant.gain_shape == (1, 1) else "largest singular value (dB)"
    graph = Graph(up, lines, lowest=peak - DEPTH, highest=peak + DEPTH / 2)
    return Panel(title, " ".join(words), _chart(subject, span, graph))


def _weight(subject: Subject, name: str) -> System | None:
    """None where it sets no limit: it leaves a direction out, or goals have taken its place."""
    weight: System | None = getattr(subject.cases[0].plant.loop, name)
    if weight is None or len(weight.D) < weight.D.shape[1]:
        return None
    return None if subject.has_objectives else weight
