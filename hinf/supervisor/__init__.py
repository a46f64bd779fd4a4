"""Starts the service's processes, keeps them running, and stops them."""

from hinf.supervisor.local import local_service

__all__ = ["local_service"]
