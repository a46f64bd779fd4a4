"""How much one request may ask of the service."""

from pydantic import Field, PositiveFloat, PositiveInt
from pydantic_settings import BaseSettings, SettingsConfigDict

ENVIRONMENT = SettingsConfigDict(
    env_prefix="HINF_", env_ignore_empty=True, frozen=True, allow_inf_nan=False
)


class Limits(BaseSettings):
    """Each limit is set by the variable of its name: `max_states` by HINF_MAX_STATES."""

    model_config = ENVIRONMENT

    max_body_bytes: PositiveInt = 32 * 2**20
    max_nesting: int = Field(16, ge=7, le=200)
    """A row of a plant in a batch is 7 deep; Python's own recursion ends not far above 200."""
    max_rows: PositiveInt = 1_000_000
    """Lists and objects in a body. One problem within the other limits has under a third of it."""
    max_states: PositiveInt = 500
    max_signals: PositiveInt = 1000
    """The length of each of u, w, y and z."""
    max_plants: PositiveInt = 32
    max_batch_problems: PositiveInt = 1000
    max_time_limit: PositiveFloat = 3600
    max_upload_seconds: PositiveFloat = 120
    max_check_seconds: PositiveFloat = 120

    # The methods' options that set an amount of work, each under its own name.
    max_samples: PositiveInt = 5000
    max_window: PositiveInt = 2000
    max_power_iterations: PositiveInt = 1000
    max_min_norm_steps: PositiveInt = 1_000_000
    max_restarts: PositiveInt = 10_000

    def cite(self, limit: str) -> str:
        """The end of a refusal: the limit's value, and the variable that sets it."""
        return f"the limit is {getattr(self, limit):.15g} (HINF_{limit.upper()})"
