"""The proved J* of the paper's two examples, beside the values that it prints."""

from collections.abc import Iterator

from benchmarks.paper.problems import example
from hinf import Client

HEADER = ("example", "printed J*", "proved lower bound", "proved upper bound")
PRINTED = {(3, 1): 7.3475, (4, 2): 43.26}
TOLERANCE = 1e-9


def rows(client: Client) -> Iterator[tuple[object, ...]]:
    for (states, inputs), printed in PRINTED.items():
        result = client.synthesize(example(states, inputs), method="riccati", tolerance=TOLERANCE)
        yield f"{states}×{inputs}", printed, result.lower_bound, result.upper_bound
