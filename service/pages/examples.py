"""The machines that the start page offers, each as what is typed into its fields."""

import json
from typing import Any

from service.request_schema import EXAMPLE, EXAMPLE_GAIN


def _loop(name: str, **fields: str) -> tuple[str, dict[str, str]]:
    return name, {"way": "loop", "name": name, **fields}


def _request(name: str, **request: Any) -> tuple[str, dict[str, str]]:
    """One field a line, and one plant or goal a line."""
    pairs = ({"name": name} | request).items()
    fields = ",\n".join(f'  "{field}": {json.dumps(value)}' for field, value in pairs)
    text = "{\n" + fields.replace("}, {", "},\n            {") + "\n}"
    return name, {"way": "json", "request": text}


EXAMPLES = dict(
    [
        _loop(
            "DC motor: position servo",
            G="20/(s*(0.1*s+1)*(0.01*s+1))",
            W1="(s/1.5+10)/(s+0.01)",
            W2="0.1",
            Wd="0.5",
        ),
        _loop(
            "Heat exchanger: PI with a dead time",
            G="exp(-15*s)/(21*s+1)",
            W1="(s/1.6+0.03)/(s+0.00003)",
            W2="0.3",
            controller="pi",
        ),
        _loop(
            "Magnetic levitation: an unstable plant",
            G="1400/((s^2-1400)*(0.002*s+1))",
            W1="(s/3+10)/(s+0.01)",
            W2="0.02",
            W3="0.3",
            Wd="0.5",
            controller="pid",
        ),
        _loop(
            "Four water tanks: two pumps, two levels",
            G="[2.6/(62*s+1), 1.5/((23*s+1)*(62*s+1)); 1.4/((30*s+1)*(90*s+1)), 2.8/(90*s+1)]",
            W1="(s/1.5+0.05)/(s+0.00005)",
            W2="0.2",
            sample_time="1",
        ),
        _loop(
            "Oven: uncertain gain and time constant",
            G="k/((tau*s+1)*(10*s+1))",
            W1="(s/1.5+0.03)/(s+0.00003)",
            W2="0.1",
            parameters="k = [1.5, 2.5], tau = [60, 120]",
            controller="pi",
        ),
        _request(
            "Cart and pole: poles and margins",
            time="continuous",
            A=[[0, 1, 0, 0], [0, -0.2, 2.7, 0], [0, 0, 0, 1], [0, -0.45, 31, 0]],
            B=[[0], [1.8], [0], [4.5]],
            B1=[[0, 0], [1.8, 0], [0, 0], [4.5, 1]],
            Q=[[1, 0, 0, 0], [0, 0.1, 0, 0], [0, 0, 10, 0], [0, 0, 0, 0.1]],
            R=[[0.1]],
            names={"x": ["cart", "speed", "angle", "rate"], "u": ["force"], "w": ["push", "tap"]},
            goals=[
                {"kind": "poles", "speed": 25, "damping": 0.6, "decay": 1},
                {"kind": "margins", "gain_db": 6, "phase_deg": 45},
            ],
            time_limit=10,
        ),
        _request(
            "Quarter car: active suspension",
            time="continuous",
            A=[[0, 1, 0, 0], [-50, -3, 50, 3], [0, 0, 0, 1], [300, 18, -3900, -18]],
            B=[[0], [3], [0], [-18]],
            B1=[[0, 0], [0, 0], [0, 0], [180, 0]],
            C1=[[-5, -0.3, 5, 0.3], [10, 0, -10, 0], [0, 0, 0, 0]],
            D12=[[0.3], [0], [0.2]],
            C2=[[1, 0, -1, 0]],
            D21=[[0, 0.002]],
            names={"u": ["force"], "w": ["road", "noise"], "z": ["jolt", "travel", "effort"]},
            controller="full",
        ),
        _request(
            "Inverted pendulum: three lengths, sampled",
            time="continuous",
            sample_time=0.05,
            plants=[{"A": [[0, 1], [9.81 / length, 0]]} for length in (0.5, 1, 2)],
            B=[[0], [1]],
            B1=[[0], [1]],
            Q=[[10, 0], [0, 1]],
            R=[[0.1]],
            names={"x": ["angle", "rate"], "u": ["torque"], "w": ["push"]},
            goals=[{"kind": "margins", "gain_db": 5, "phase_deg": 35}],
            time_limit=10,
        ),
        _request(**EXAMPLE, K0=EXAMPLE_GAIN, method="gs"),
    ]
)
