"""Step and disturbance responses, each above the control effort that it takes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from service.pages.figures import brief
from service.pages.panels.panel import Panel, case_keys, on_first_case, pen
from service.pages.plots.chart import Chart, Graph, Level, Line
from service.pages.plots.style import COLOURS, GUIDE
from service.pages.subject import Subject
from solvers.analysis.responses import BAND, Steps, settling_time, steps
from solvers.arrays import Indices, Matrix, Vector
from solvers.problem.connections import static
from solvers.problem.loop import Loop
from solvers.problem.plant import Plant
from solvers.problem.system import System
from solvers.problem.weighted import weighted_plant

SIMULATED_INPUTS, SIMULATED_OUTPUTS = 6, 24
"""The first so many entries of each signal are simulated, and those that move most are drawn."""
STEPS_OF_A_KIND = 2
AFTER_SETTLING = 1.4
"""A plot lasts so many times the settling time of its outputs, or of u within `LINGERING`."""
LINGERING = 3
FEWEST_SAMPLES = 8
KICK, KICK_SIZE = 0.01, 5
"""A peak within this share of a plot, and so many times all that follows, goes off its scale."""
STILL = 1e-9
"""Of the largest signal: what moves less than this is rounding."""
RESIDUE = 1e-7
"""Of its own peak: a last value below this is what the simulation has left of 0."""
STAIRS = 150
"""Up to so many samples, a discrete signal is drawn as held."""


def responses(subject: Subject) -> Iterator[Panel]:
    plant, K = subject.cases[0].plant, subject.best.K
    loops = [_closed(case.plant, K) for case in subject.cases]
    # Plants may differ in their states and disturbances, and then no signal is the same in both.
    alike = [loop for loop in loops if loop.D.shape == loops[0].D.shape]
    runs = [run for loop in alike if (run := steps(loop, plant.time))]
    if len(runs) < len(alike):
        yield Panel("Step response", "A pole is too near the edge of stability to simulate it.")
        return
    (m, p), watched = plant.gain_shape, _watched(plant)
    outputs = subject.names(*watched)[:SIMULATED_OUTPUTS]
    controls = subject.names("u", m)[:SIMULATED_OUTPUTS]
    drives = subject.names(*(("y", p) if plant.loop else ("w", plant.B1.shape[1])))
    drives, loads = drives[:SIMULATED_INPUTS], controls[:SIMULATED_INPUTS]
    tests = [
        _Experiment(subject, runs, index, outputs, controls, watched)
        for index in range(len(drives) + len(loads))
    ]
    if plant.loop:
        for test, name in zip(tests[: STEPS_OF_A_KIND + 1], drives, strict=False):
            title = "Step response" + f" of {name}" * (p > 1)
            yield replace(test, follows=test.input).panel(title, "A unit step in the reference.")
    else:
        for test in _largest(tests[: len(drives)]):
            name = drives[test.input]
            yield test.panel(f"Step in {name}", "A unit step in this disturbance.")
    into = loops[0].B.T
    for test in _largest(tests[len(drives) :])[: STEPS_OF_A_KIND if plant.loop else 1]:
        if plant.loop or not any(np.array_equal(into[test.input], b) for b in into[: len(drives)]):
            title = "Load disturbance" + f" at {loads[test.input - len(drives)]}" * (m > 1)
            yield test.panel(title, "A unit step that adds to the control.")


def _watched(plant: Plant) -> tuple[str, int]:
    """The signal that an engineer would watch, and its size."""
    if plant.loop:
        return "y", plant.gain_shape[1]
    return ("z", len(plant.C1)) if "C1" in plant.stated else ("x", plant.states)


def _closed(plant: Plant, K: Matrix) -> System:
    """From the references or disturbances, and then loads on u, to what is watched and then u."""
    (m, p), inputs, outputs = plant.gain_shape, SIMULATED_INPUTS, SIMULATED_OUTPUTS
    if plant.loop:
        each_u, each_y = static(np.eye(m)), static(np.eye(p))
        bare = weighted_plant(Loop(plant.loop.G, W2=each_u, W3=each_y, Wd=each_u), plant.time)
        a, b, c, d = bare.close(K)
        columns, rows = np.r_[: min(p, inputs), p : p + min(m, inputs)], np.r_[m : m + p][:outputs]
        rows = np.append(rows, np.arange(m)[:outputs])
        return System(a, b[:, columns], c[rows], d[np.ix_(rows, columns)])

    def loaded(from_w: Matrix, from_u: Matrix) -> Matrix:
        return np.hstack([from_w[:, :inputs], from_u[:, :inputs]])

    C, Dw, Du = plant.C1, plant.D11, plant.D12
    if "C1" not in plant.stated:
        C, Dw, Du = np.eye(plant.states), 0 * plant.B1, 0 * plant.B
    C, Dw, Du, u = C[:outputs], Dw[:outputs], Du[:outputs], np.eye(m)[:outputs]
    below = (0, len(u)), (0, 0)
    probed = replace(
        plant,
        B1=loaded(plant.B1, plant.B),
        C1=np.pad(C, below),
        D11=np.pad(loaded(Dw, Du), below),
        D12=np.vstack([Du, u]),
        D21=loaded(plant.D21, plant.process.D),
    )
    return System(*probed.close(K))


@dataclass(frozen=True)
class _Experiment:
    """A step in one input, on each plant."""

    subject: Subject
    runs: Sequence[Steps]
    input: int
    outputs: Sequence[str]
    controls: Sequence[str]
    watched: tuple[str, int]
    follows: int | None = None
    """The output whose reference the input is."""

    @cached_property
    def peaks(self) -> Vector:
        return np.asarray(np.abs(self.runs[0].outputs[self.input]).max(axis=1))

    def panel(self, title: str, cause: str) -> Panel:
        count, subject = len(self.outputs), self.subject
        outputs = self._moving(np.arange(count))
        controls = self._moving(count + np.arange(len(self.controls)))
        end = max(self._settling(outputs), FEWEST_SAMPLES * subject.is_discrete / AFTER_SETTLING)
        end = max(end, min(self._settling(controls), LINGERING * end or np.inf))
        end = AFTER_SETTLING * end or 1.0
        above = self._graph(self.watched[0], outputs, end, keyed=True)
        if self.follows is not None:
            above = replace(above, levels=[Level(1, pen=GUIDE)])
        graphs = [above, self._graph("u", controls, end, keyed=False)]
        words = [cause, self._outcome(outputs), self._effort(controls)]
        if self.watched[1] > len(outputs):
            words.append(f"{len(outputs)} of {self.watched[1]} outputs are shown.")
        if (loop := subject.cases[0].plant.loop) and loop.dead_time:
            words.append("Any ripple within the dead time is Padé's.")
        chart = Chart(f"time ({subject.time_unit})", (0, end * subject.step), graphs)
        return Panel(title, " ".join(words), chart)

    def _moving(self, signals: Indices) -> Indices:
        """Those that move most, in their own order, so that each tends to keep its colour."""
        sizes = np.where(signals == self.follows, np.inf, self.peaks[signals])
        room = len(COLOURS) - (len(self.runs) > 1)
        return np.sort(signals[np.argsort(-sizes, kind="stable")[:room]])

    def _settling(self, signals: Indices) -> float:
        """The latest among the plants. Small signals count as they look beside the largest."""
        size = max(self.peaks[signals].max(), STILL * self.peaks.max())
        size = size if self.follows not in signals else min(size, 1.0)
        return max(
            settling_time(times, outputs[self.input, signal], size)
            for times, outputs in self.runs
            for signal in signals
        )

    def _graph(self, letter: str, signals: Indices, end: float, *, keyed: bool) -> Graph:
        names, alone = [*self.outputs, *self.controls], len(signals) == 1
        lines, lasting = [], 0.0
        for case, (times, outputs) in enumerate(self.runs):
            shown = slice(np.searchsorted(times, 1.05 * end) + 1)
            held = {"drawstyle": "steps-post"} if self.subject.is_discrete and end < STAIRS else {}
            for colour, signal in enumerate(signals):
                # The simulation may have come to rest before a slower plant's has.
                x, y = np.append(times, np.inf)[shown], outputs[self.input, signal]
                x, y = np.minimum(x, 1.05 * end), np.append(y, y[-1])[shown]
                label = "" if case or alone else names[signal]
                lines.append(Line(x * self.subject.step, y, label, {**pen(colour, case), **held}))
                lasting = max(lasting, np.abs(y[x > KICK * end]).max(initial=0))
        if keyed and len(self.runs) > 1:
            lines += case_keys(self.subject, both=alone)
        kicks = 0 < KICK_SIZE * lasting < self.peaks[signals].max()
        most = 2 * lasting if kicks else np.inf
        return Graph(names[signals[0]] if alone else letter, lines, lowest=-most, highest=most)

    def _outcome(self, outputs: Indices) -> str:
        (times, signals), subject = self.runs[0], self.subject
        index = outputs[self.peaks[outputs].argmax()] if self.follows is None else self.follows
        y, name, peak = signals[self.input, index], self.outputs[index], self.peaks[index]
        if not peak:
            return "No output moves."
        last = y[-1] if abs(y[-1]) > RESIDUE * peak else 0.0
        tracks = self.follows is not None and abs(last) > BAND * peak
        seconds = settling_time(times, y, abs(last) if tracks else None) * subject.step
        if tracks:
            over = (y / last).max() - 1
            first = f"overshoots by {over:.0%}" if over >= 0.005 else "does not overshoot"
        else:
            first = f"peaks at {brief(y[np.abs(y).argmax()])}"
        settles = f"settles at {brief(last)} in {subject.duration(seconds)}"
        if not tracks and abs(last) > (1 - BAND) * peak:
            return f"{name} {settles}{on_first_case(subject)}."
        return f"{name} {first}, and {settles}{on_first_case(subject)}."

    def _effort(self, controls: Indices) -> str:
        index = controls[self.peaks[controls].argmax()]
        u = self.runs[0].outputs[self.input, index]
        name = self.controls[index - len(self.outputs)]
        return f"{name} reaches {brief(u[np.abs(u).argmax()])}."


def _largest(tests: Sequence[_Experiment]) -> list[_Experiment]:
    """Those that move the outputs most, in their own order."""
    ranked = sorted(tests, key=lambda test: -test.peaks[: len(test.outputs)].max())
    return sorted(ranked[:STEPS_OF_A_KIND], key=lambda test: test.input)
