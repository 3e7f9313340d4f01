"""This module finds how many cores and how much memory this process may use, in a container too."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

CGROUPS, MEMBERSHIP = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def cores() -> int:
    seen = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    quotas = [*_limits("", "cpu.max"), *_limits("cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us")]
    return min([seen, *(math.ceil(quota / period) for quota, period in quotas)])


def memory_share_mb(jobs: int) -> int:
    physical = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    limits = [*_limits("", "memory.max"), *_limits("memory", "memory.limit_in_bytes")]
    usable = (min([physical, *(each[0] for each in limits)]) >> 20) * 3 // 4
    return max(min(1024, usable), usable // jobs, 1)


def _limits(controller: str, *files: str) -> Iterator[list[int]]:
    """Yield the limits of this process's control group and those above. Version 2 names none."""
    groups = {Path("/")}
    with suppress(OSError, ValueError):
        for _, controllers, path in (
            line.split(":", 2) for line in MEMBERSHIP.read_text().splitlines()
        ):
            if controller in controllers.split(","):
                groups |= {Path(path), *Path(path).parents}
    for group in groups:
        with suppress(OSError, ValueError):  # No such group, or the limit `max`.
            folder = CGROUPS / controller / group.relative_to("/")
            numbers = [int(word) for name in files for word in (folder / name).read_text().split()]
            yield from [numbers] if numbers and min(numbers) > 0 else []
