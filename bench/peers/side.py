"""What the HMM peers share: reading the problem from its folder, timing, and replying as JSON."""

import json
import resource
import sys
import time
from pathlib import Path
from typing import Any, Callable, NoReturn

folder = Path(sys.argv[1])


def absent(problem: ImportError) -> NoReturn:
    print(json.dumps({"absent": str(problem)}))
    sys.exit()


try:
    import numpy as np
except ImportError as problem:
    absent(problem)

task = json.loads((folder / "task.json").read_text())
frames = np.fromfile(folder / "frames.f64").reshape(-1, task["dimensions"])
initial = {name: np.array(value) for name, value in task["initial"].items()}


def clock() -> float:
    return 1000 * time.perf_counter()


def timed(repeats: int, work: Callable[[], Any]) -> "tuple[list[float], Any]":
    """The clock before and after each repeat, and the last result."""
    times = [clock()]
    for _ in range(repeats):
        result = work()
        times.append(clock())
    return times, result


def peak_memory() -> int:
    """In bytes. Linux's ru_maxrss would count what the parent held when it started this process."""
    status = Path("/proc/self/status")
    if not status.exists():
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return 1024 * int(status.read_text().split("VmHWM:")[1].split()[0])


def reply(version: str, times: "list[float]", answer: Any) -> None:
    np.asarray(answer, dtype=float).tofile(folder / "answer.f64")
    print(json.dumps({"version": version, "times": times, "peak": peak_memory()}))
