"""Why the job store refuses a call. Each message is fit to show to a user."""


class StoreError(Exception):
    """The base of the store's exceptions."""


class StoreUnavailable(StoreError):
    """Redis is down or full. Nothing needs doing here: a later call may succeed."""


class NotFound(StoreError):
    """There is no such job or batch, or it is another owner's."""


class QueueFull(StoreError):
    """The jobs would take the queue past `max_queued_jobs`, so none was queued."""


class IdempotencyConflict(StoreError):
    """The idempotency key was first used with a different request."""
