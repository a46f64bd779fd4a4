"""Start the whole service, solve the paper's example through it, and stop it again."""

import json
from pathlib import Path

from hinf import Client
from hinf.supervisor import local_service

problem = json.loads(Path(__file__).with_name("paper-3x1.json").read_text())

print("Starting the API, a worker and their store ...", flush=True)
with local_service(workers=1) as url, Client(url) as client:
    job = client.submit(problem, method="gs", tolerance=1e-7)
    print(f"POST {url}/synthesize: job {job.id}")
    for state in job.follow():
        print(f"GET  {url}/jobs/{job.id}: {state.status}", flush=True)
    result = job.result()

print(f"""
{problem["name"]}, by gradient sampling in {result.iterations} iterations:

  K = {result.K.tolist()}
  J = {result.J}

Proved in ball arithmetic, where J* is the least J that any gain has:

  {result.lower_bound} <= J* <= J < {result.upper_bound}
  The gap is {result.gap:.1e}. The service has stopped.""")
