import pytest

from benchmarks import chaos


@pytest.mark.slow
def test_every_job_ends_once_through_one_fault_of_each_kind():
    jobs, breaches = chaos.run(count=60, faults=len(chaos.FAULTS), seed=1)
    assert breaches == []
    assert sorted(int(job["name"]) for job in jobs) == list(range(60))
    assert any(job["attempts"] > 1 for job in jobs), "the faults interrupted nothing"
