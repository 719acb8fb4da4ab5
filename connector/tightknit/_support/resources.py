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


def usable_memory() -> int:
    """Return the bytes that the machine, the container and `ulimit -v` allow."""
    import psutil

    limits = [psutil.virtual_memory().total]
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        limits += [int(text) for text in _cgroup_values(name) if text.isdigit()]
    if sys.platform != "win32":
        import resource

        address_space = resource.getrlimit(resource.RLIMIT_AS)[0]
        if address_space != resource.RLIM_INFINITY:
            limits.append(max(address_space - psutil.Process().memory_info().vms, 2))
    return min(limits)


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
