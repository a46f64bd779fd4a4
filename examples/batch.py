"""What cheaper control buys: one plant at several input weights, as one batch.

Run it beside `hinf serve`, or point HINF_URL at a service.
"""

import json
from pathlib import Path

from hinf import Client

plant = json.loads(Path(__file__).with_name("paper-3x1.json").read_text())
weights = [0.01, 0.1, 1, 10, 100]

with Client() as client:
    _, jobs = client.submit_batch(plant | {"R": R, "name": f"R = {R}"} for R in weights)
    for R, job in zip(weights, jobs, strict=True):
        result = job.result()
        print(f"R = {R:<5}  J = {result.J:<9.7g}  gap {result.gap:.0e}  K = {result.K.round(4)}")
