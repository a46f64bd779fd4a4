"""The job queue: records in Redis, messages through Celery, and the processes that solve.

A job's record is the truth and Celery only wakes a worker up, so a message may be lost or arrive
twice. `store` is the side of those who submit jobs, `leases` the side of those who run them, and
every change of state is one of the Lua scripts in `scripts/`. To follow a job through a worker,
read `__main__`, `attempt`, `solver` and `solving`, in that order.
"""
