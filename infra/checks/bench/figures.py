"""What the benchmark reports, and how it reads a process's use of the machine."""

import re
import time
from dataclasses import dataclass
from pathlib import Path


@dataclass
class Figure:
    measure: str
    detail: str
    value: float | None = None
    at_least: float | None = None
    at_most: float | None = None

    @property
    def is_missed(self) -> bool:
        if self.value is None:
            return False
        return (self.at_least is not None and self.value < self.at_least) or (
            self.at_most is not None and self.value > self.at_most
        )

    def __str__(self) -> str:
        value = "" if self.value is None else f"{self.value:,.{2 if 0 < self.value < 100 else 0}f}"
        bounds = ((">=", self.at_least), ("<=", self.at_most))
        target = "".join(f"{sign} {bound:,g}" for sign, bound in bounds if bound is not None)
        return f"| {self.measure} | {value} | {target}{' MISSED' * self.is_missed} | {self.detail} |"


def cpu_ms(pid: int) -> float:
    """User and system time of all the process's threads, from the kernel's per-process CPU clock."""
    return time.clock_gettime_ns((~pid << 3) | 2) / 1e6


def megabytes(pid: int, line: str) -> float:
    """`VmHWM` is the peak of resident memory, and `VmRSS` its present size."""
    return int(re.findall(rf"{line}:\s+(\d+) kB", Path(f"/proc/{pid}/status").read_text())[0]) * 1024 / 1e6
