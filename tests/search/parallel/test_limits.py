"""The memory and cores that a container or a job allows."""

import pytest

from gridshed.search.parallel import cgroups, limits


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        (
            "0::/slurm/job_7/step_0\n",
            {
                "slurm/job_7/memory.max": "8000000000",
                "slurm/job_7/step_0/memory.max": "max",
                "slurm/cpu.max": "50000 100000",
                "slurm/job_7/cpu.max": "max 100000",
            },
        ),
        (
            "4:memory:/slurm/job_7\n3:cpu,cpuacct:/docker/1f\n",
            {
                "memory/slurm/job_7/memory.limit_in_bytes": "8000000000",
                "memory/memory.limit_in_bytes": "9223372036854771712",
                "cpu,cpuacct/cpu.cfs_quota_us": "50000",
                "cpu,cpuacct/cpu.cfs_period_us": "100000",
                "cpu,cpuacct/docker/cpu.cfs_quota_us": "-1",
                "cpu,cpuacct/docker/cpu.cfs_period_us": "100000",
            },
        ),
    ],
)
def test_the_limits_of_a_container_or_job_count(membership, files, tmp_path, monkeypatch):
    for name, text in (files | {"membership": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(cgroups, "MOUNT", tmp_path)
    monkeypatch.setattr(cgroups, "MEMBERSHIP", tmp_path / "membership")
    assert (cgroups.memory_limit(), cgroups.cpu_quota(), limits.available_cores()) == (8e9, 0.5, 1)
    assert limits.free_memory() < 8e9
