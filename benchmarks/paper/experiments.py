"""The paper's experiments, as the requests behind each panel of each figure."""

from dataclasses import dataclass
from typing import Any

from benchmarks.paper.panels import DIRECTION_NORM, Panel
from benchmarks.paper.problems import Request, example, random_case

SMALL, LARGE = example(3, 1), example(4, 2)
PRESETS = ("paper", "tuned")
WINDOWS = (100, 50, 20, 10)
NAMES = {"gs": "GS", "ns": "NS", "ingd": "INGD", "model_free_ns": "model-free NS"}

ITERATIONS = {"gs": 1500, "ns": 600, "ingd": 100, "model_free_ns": 300}
"""One iteration of INGD is a whole MinNorm, of up to thousands of gradients."""

INGD_DIFFERENCE_ITERATIONS = 40
"""By then δ is near h, and each further iteration spends all of MinNorm's gradients in vain."""

PATIENT_ITERATIONS = 100
"""With ten times the default's power iterations, each takes ten times as long."""

TIME_LIMIT = 900
"""Out of reach, so that the load on the machine does not decide where a curve ends."""


@dataclass(frozen=True)
class Experiments:
    plants: int = 8
    seeds: int = 5
    effort: float = 1.0
    """The part of its `ITERATIONS` that a run gets."""

    def figures(self) -> dict[str, list[Panel]]:
        return {
            "methods": self.methods(),
            "ns": self.non_derivative(),
            "model-free": self.model_free(),
            "oracles": self.oracles(),
            "constant": self.constant_radius(),
            "4x2": self.larger_plants(),
        }

    def methods(self) -> list[Panel]:
        return [
            Panel(preset, {NAMES[name]: [self.request(SMALL, name, preset)] for name in NAMES})
            for preset in PRESETS
        ]

    def non_derivative(self) -> list[Panel]:
        mollifiers = {
            "α₀ = 0.1": self.reseeded(self.request(SMALL, "ns")),
            "α₀ = 1e-4": self.reseeded(self.request(SMALL, "ns", alpha=1e-4)),
        }
        return [Panel("NS, paper, 3×1 example", mollifiers), self.random_plants("ns", 3, 1)]

    def model_free(self) -> list[Panel]:
        def windows(preset: str) -> dict[str, list[Request]]:
            return {
                f"N = {N}": [self.request(SMALL, "model_free_ns", preset, window=N)]
                for N in WINDOWS
            }

        patient = {"NS": [self.request(SMALL, "ns")]} | {
            f"N = {N}": [self.request(SMALL, "model_free_ns", window=N, power_iterations=30)]
            for N in (WINDOWS[0], WINDOWS[-1])
        }
        brief = {
            label: [self.cut(request, PATIENT_ITERATIONS)] for label, (request,) in patient.items()
        }
        return [
            *(Panel(f"model-free NS, {preset}", windows(preset)) for preset in PRESETS),
            Panel("paper, 30 power iterations", brief),
        ]

    def oracles(self) -> list[Panel]:
        def differences(method: str, **options: Any) -> Request:
            return self.request(SMALL, method, gradient="finite_difference", **options)

        ingd = {
            "analytic": [self.request(SMALL, "ingd")],
            "h = 1e-4": [self.cut(differences("ingd"), INGD_DIFFERENCE_ITERATIONS)],
        }
        gs = {
            "analytic": self.reseeded(self.request(SMALL, "gs")),
            "h = 1e-4": self.reseeded(differences("gs")),
            "h = 1e-7": self.reseeded(differences("gs", difference_step=1e-7)),
        }
        return [Panel("INGD, paper", ingd), Panel("GS, paper", gs)]

    def constant_radius(self) -> list[Panel]:
        """These runs end by themselves, at their first stationary point."""
        request = self.request(SMALL, "ingd", schedule="constant", delta=0.01, epsilon=1e-8)
        curves = {"δ = 0.01, ε = 1e-8": self.reseeded(request | {"max_iterations": None})}
        return [Panel("INGD, paper", curves, DIRECTION_NORM), Panel("INGD, paper", curves)]

    def larger_plants(self) -> list[Panel]:
        curves = {
            f"{NAMES[method]}, {preset}": [self.request(LARGE, method, preset)]
            for method in ("gs", "ns")
            for preset in PRESETS
        }
        return [Panel("4×2 example", curves), *(self.random_plants(m, 4, 2) for m in ("gs", "ns"))]

    def random_plants(self, method: str, states: int, inputs: int) -> Panel:
        cases = [random_case(states, inputs, seed) for seed in range(self.plants)]
        return Panel(
            f"{NAMES[method]}, random {states}×{inputs}",
            {preset: [self.request(case, method, preset) for case in cases] for preset in PRESETS},
        )

    def request(self, case: Request, method: str, preset: str = "paper", **options: Any) -> Request:
        request = case | {
            "method": method,
            "options": {"preset": preset, **options},
            "seed": 0,
            "time_limit": TIME_LIMIT,
            "trace_gains": method == "model_free_ns",
        }
        return self.cut(request, ITERATIONS[method])

    def cut(self, request: Request, iterations: int) -> Request:
        return request | {"max_iterations": round(self.effort * iterations)}

    def reseeded(self, request: Request) -> list[Request]:
        return [request | {"seed": seed} for seed in range(self.seeds)]


FULL, QUICK = Experiments(), Experiments(plants=1, seeds=1, effort=0.02)
