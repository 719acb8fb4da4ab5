"""What this process may use: cores and memory, within the limits of its container."""

import contextlib
import math
import os
import sys
from collections.abc import Iterator
from pathlib import Path

_CGROUPS = Path("/sys/fs/cgroup")


def usable_cores() -> int:
    """Return the cores that the affinity mask and the CPU quota allow."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    quotas = [text.split() for text in _cgroup_values("cpu.max")]
    quotas += map(
        list, zip(_cgroup_values("cpu/cpu.cfs_quota_us"), _cgroup_values("cpu/cpu.cfs_period_us"), strict=False)
    )
    return min([cores, *(math.ceil(int(quota) / int(period)) for quota, period in quotas if quota.isdigit())])


def memory_limit() -> int:
    """Return the bytes that the machine, the container and `ulimit -v` allow, however many are in use."""
    import psutil

    limits = [psutil.virtual_memory().total, *_address_space_limit()]
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        limits += [int(text) for text in _cgroup_values(name) if text.isdigit()]
    return min(limits)


def usable_memory() -> int:
    """Return the same, but under `ulimit -v` only what is left: libraries alone map much of it."""
    import psutil

    return min(
        [memory_limit(), *(max(each - psutil.Process().memory_info().vms, 2) for each in _address_space_limit())]
    )


def _address_space_limit() -> list[int]:
    if sys.platform == "win32":
        return []
    import resource

    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    return [] if limit == resource.RLIM_INFINITY else [limit]


def _cgroup_values(name: str) -> Iterator[str]:
    """Yield a setting of this process's control group and of each group above it."""
    folders = {_CGROUPS}
    with contextlib.suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            if line.startswith("0::"):
                own = Path(line[3:].lstrip("/"))
                folders.update(_CGROUPS / folder for folder in (own, *own.parents))
    for folder in folders:
        with contextlib.suppress(OSError):
            yield (folder / name).read_text().strip()
