"""The closed loop's poles, as a map and as a table with their damping."""

from collections.abc import Iterator

import numpy as np

from service.pages.figures import brief, counted, rounded
from service.pages.panels.panel import Panel, Table
from service.pages.plots.pole_map import PoleMap
from service.pages.subject import Subject
from solvers.analysis.open_loop import rates
from solvers.arrays import Complex
from solvers.goals.poles import Poles

MOST_ROWS = 9
"""A longer table keeps the slowest, the least damped and the fastest."""
REAL = 1e-6
"""Rounding parts a repeated real pole into a pair whose imaginary parts are about this share."""


def poles(subject: Subject) -> Iterator[Panel]:
    every = np.concatenate(subject.poles)
    if every.size and np.isfinite(every).all():
        yield _map(subject, every)
        yield _table(subject, every)


def _map(subject: Subject, every: Complex) -> Panel:
    sets = {"poles": every}
    if len(subject.plants) > 1:
        first, *others = subject.poles
        sets = {subject.plants[0].label: first, subject.plants[1].label: np.concatenate(others)}
    elif subject.start is not None:
        (before,) = subject.poles_with(subject.start)
        sets = {"end" if subject.ended else "now": every, "start": before}
    region = "inside the unit circle" if subject.is_discrete else "left of the imaginary axis"
    margin = subject.problem.time.boundary - subject.problem.time.growth(every).max()
    nearest = f"{rounded(margin, 3)} from" if margin > 0 else "within rounding error of"
    caption = f"Stable poles lie {region}. The nearest is {nearest} the edge."
    asked = [goal for goal in subject.problem.goals if isinstance(goal, Poles)]
    borders = [_border(goal, float(np.abs(every).max())) for goal in asked]
    return Panel("Closed-loop poles", caption, PoleMap(sets, subject.is_discrete, borders))


def _border(goal: Poles, fastest: float) -> Complex:
    """Along each ray from 0 the region starts at `decay` and ends at `speed`."""
    decay, far = goal.decay or 0.0, 40 / goal.step if goal.step else 10 * fastest
    speed = goal.speed or max(far, 2 * decay)
    widest = np.arccos(min(max(goal.damping or 0, decay / speed), 1))
    angles, corner = np.linspace(-widest, widest, 201), decay / max(np.cos(widest), 1e-9)
    ray = (corner + (speed - corner) * np.linspace(0, 1, 400) ** 3) * np.exp(1j * widest)
    near = decay * (1 + 1j * np.tan(widest) * np.linspace(-1, 1, 401) ** 3)
    s = -np.concatenate([near, ray, speed * np.exp(-1j * angles), ray[::-1].conj()])
    if not goal.step:
        return s
    return np.where(np.abs(s.imag) * goal.step <= np.pi, np.exp(s * goal.step), np.nan)


@np.errstate(all="ignore")
def _table(subject: Subject, every: Complex) -> Panel:
    every = np.where(np.abs(every.imag) < REAL * np.abs(every), every.real + 0j, every)
    upper = every[every.imag >= 0]
    s = rates(subject.problem.time, upper)
    speed, decay = np.abs(s) / subject.step, -s.real / subject.step
    damping = np.nan_to_num(decay / speed, nan=1.0)
    rows = np.argsort(speed, kind="stable")
    caption = f"The least damping is {brief(damping.min())}, "
    caption += f"and the longest time constant {subject.duration(1 / decay.min())}."
    caption += " The rows are of all the plants on the map." * (len(subject.plants) > 1)
    if len(rows) > MOST_ROWS:
        rankings = np.argsort(decay), np.argsort(damping, kind="stable"), rows[::-1]
        wanted = list(dict.fromkeys(np.column_stack(rankings).ravel()))[:MOST_ROWS]
        rows = rows[np.isin(rows, wanted)]
        caption += f" Of {counted(len(every), 'pole')}, these are the slowest, the least damped"
        caption += " and the fastest."
    head = ["pole", "damping", subject.frequency_unit, f"τ ({subject.time_unit})"]
    columns = damping, speed, 1 / decay
    cells = [[_pole(upper[row]), *(brief(column[row]) for column in columns)] for row in rows]
    return Panel("Damping", caption, table=Table(head, cells))


def _pole(pole: complex) -> str:
    """With enough digits to tell a slow discrete pole from 1."""
    digits = int(np.clip(2 - np.log10(abs(1 - abs(pole)) or 1), 3, 8))
    real = brief(pole.real, digits)
    return f"{real} ± {brief(pole.imag)}j" if pole.imag else real
