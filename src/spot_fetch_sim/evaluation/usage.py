"""The processor time and the memory of the stack, as the kernel counts them."""

import contextlib
import os
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

_OURS = ("twin", "twin_window", "rviz")  # these stand for the world and for a desk


class Usage:
    """Counts roslaunch and all that it has started, from the first sample on."""

    def __init__(self) -> None:
        self._skipped_s = 0.0
        self._first_s: dict[int, float] = {}
        self._spent_s: dict[int, tuple[str, float]] = {}
        self._memory_mb: list[tuple[float, int, int]] = []

    def sample(self, now_s: float, skipped_s: float = 0.0) -> None:
        """`skipped_s` of the time so far have not been simulated."""
        self._skipped_s = skipped_s
        sizes_kb = {"Pss:": 0, "Anonymous:": 0}
        for pid, name in _family(os.getppid()):
            with contextlib.suppress(OSError, ValueError):  # it may have just ended
                cpu_s = sum(map(int, _stat(pid)[11:13])) / os.sysconf("SC_CLK_TCK")
                first_s = self._first_s.setdefault(pid, 0.0 if self._memory_mb else cpu_s)
                self._spent_s[pid] = name, cpu_s - first_s
                # Proportional sizes count a shared library once in all.
                sizes = Path(f"/proc/{pid}/smaps_rollup").read_text().split()
                for kind in sizes_kb:
                    sizes_kb[kind] += int(sizes[sizes.index(kind) + 1]) * (name not in _OURS)
        total_mb, own_mb = (round(size_kb / 1024) for size_kb in sizes_kb.values())
        self._memory_mb.append((round(now_s, 1), total_mb, own_mb))

    def report(self) -> dict[str, Any]:
        span_s = max(self._memory_mb[-1][0] - self._memory_mb[0][0] - self._skipped_s, 1e-3)
        cores: Counter[str] = Counter()
        for name, spent_s in self._spent_s.values():
            cores.update({name: spent_s / span_s})
        return {
            "stack_cores": round(sum(cores[name] for name in cores if name not in _OURS), 3),
            "cores_by_node": {name: round(share, 3) for name, share in cores.most_common()},
            "stack_memory_mb": self._memory_mb,
        }


def _stat(pid: int) -> list[str]:
    """The fields that follow the command's name."""
    return Path(f"/proc/{pid}/stat").read_text(errors="replace").rpartition(")")[2].split()


def _family(head: int) -> Iterator[tuple[int, str]]:
    """A process and its descendants, each under the name of the node that it belongs to."""
    children = defaultdict(list)
    for folder in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            children[int(_stat(int(folder.name))[1])].append(int(folder.name))
    queue = [(head, "roslaunch")]
    for pid, name in queue:
        with contextlib.suppress(OSError):
            words = Path(f"/proc/{pid}/cmdline").read_text(errors="replace").split("\0")
            name = next((w.partition("=")[2] for w in words if w.startswith("__name:=")), name)
        queue += [(child, name) for child in children[pid]]
        yield pid, name
