"""The queue's settings. Each is read from the variable HINF_<NAME>."""

from pydantic import Field, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from worker.address import FORMS, Address


class QueueConfig(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="HINF_",
        env_ignore_empty=True,
        frozen=True,
        allow_inf_nan=False,
        hide_input_in_errors=True,  # the URL may hold a password
    )

    redis_url: str = Field(repr=False)
    max_queued_jobs: int = Field(10_000, ge=1)
    retention_seconds: float = Field(7 * 24 * 3600, gt=0)
    """How long a job is kept after it ends."""
    lease_seconds: float = Field(10, ge=1)
    """How long a worker may stay silent before its job goes to another."""
    max_attempts: int = Field(5, ge=1)
    """A job fails once it has lost its worker or its solver this many times."""
    solver_memory_mib: int = Field(4096, ge=512)
    certificate_seconds: float = Field(60, gt=0)
    """The allowance past `time_limit` for proving the bounds."""
    trace_rows: int = Field(10_000, ge=1)
    """A trace is thinned from this row on."""
    short_job_seconds: float = Field(1, gt=0, le=60)
    """A job that needs no more processor time than this does not wait for a free worker."""

    @field_validator("redis_url")
    @classmethod
    def _is_a_url(cls, url: str) -> str:
        try:
            Address.parse(url)
        except ValueError:  # its message may quote a part of the password
            raise ValueError(
                f"must look like {FORMS}, with any of / ? # @ in a password percent-encoded"
            ) from None
        return url

    @property
    def address(self) -> Address:
        return Address.parse(self.redis_url)
