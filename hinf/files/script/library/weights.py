"""The Robust Control Toolbox's weights and uncertain elements."""

import math

import numpy as np

from hinf.files.script.library.models import ss
from hinf.files.script.library.sampling import tustin
from hinf.files.script.library.table import FUNCTIONS, function
from hinf.files.script.lti.conversions import (
    as_state_space,
)
from hinf.files.script.lti.systems import (
    HIGHEST_DEGREE,
    System,
    Transfer,
    as_system,
    ratio,
)
from hinf.files.script.meter import METER
from hinf.files.script.values import (
    Unknown,
    Value,
    integer,
    is_empty,
    number,
    real,
    scalar,
    text,
    vector,
)
from hinf.files.values import Array


@function("makeweight")
def makeweight(low: Value, at: Value, high: Value, Ts: Value = None, order: Value = None) -> System:
    """Butterworth poles and zeros, so that |W|² = (low² + high² x)/(1 + x), x = (ω/pole)²ⁿ."""
    dc, hf, n = scalar(low), scalar(high), 1 if order is None else integer(order)
    frequency, gain = [*map(float, vector(real(at))), 1.0][:2]
    if not (min(abs(dc), abs(hf)) < gain < max(abs(dc), abs(hf)) and 0 < n <= HIGHEST_DEGREE):
        raise Unknown("makeweight's gain at the crossover must lie between those at both ends")
    step = 0.0 if Ts is None or is_empty(Ts) else scalar(Ts)
    if step < 0 or step * frequency >= math.pi:
        raise Unknown("makeweight's crossover must lie under the Nyquist frequency")
    warped = 2 / step * math.tan(frequency * step / 2) if step else frequency
    pole = warped * ((hf**2 - gain**2) / (gain**2 - dc**2)) ** (0.5 / n)
    powers = np.arange(n + 1)
    pattern = np.poly(np.exp(1j * math.pi * (2 * powers[1:] + n - 1) / (2 * n))).real
    den = pattern * pole**powers
    if n > 1 and dc * hf < 0:
        raise Unknown("makeweight's gains differ in sign")
    num = den * abs(hf) ** (1 - powers / n) * abs(dc) ** (powers / n)
    num = np.array([hf, dc * pole]) if n == 1 else np.sign(dc + hf) * num
    weight = Transfer([[ratio(num, den)]])
    return tustin(as_state_space(weight), step) if step else weight


@function("ureal")
def ureal(name: Value, nominal: Value, *_: Value) -> Array:
    """The design calls that are read take the nominal plant, as they do in MATLAB."""
    METER.get().uncertain[text(name)] = None
    return number(scalar(nominal))


@function("ultidyn")
def ultidyn(name: Value, size: Value = None, *_: Value) -> System:
    METER.get().uncertain[text(name)] = None
    return as_system(FUNCTIONS["zeros"](number(1) if size is None else size))


FUNCTIONS["uss"], FUNCTIONS["getNominal"] = ss, lambda value: value
