"""The service's client. `calls` holds its logic, which `blocking` and `asynchronous` both run."""

from hinf.client.asynchronous import AsyncClient, AsyncJob
from hinf.client.blocking import Client, Job
from hinf.client.documents import JobState, Progress
from hinf.client.results import Norm, Result

__all__ = ["AsyncClient", "AsyncJob", "Client", "Job", "JobState", "Norm", "Progress", "Result"]
