"""What the benchmarks share. Importing it makes the tests' generated economies importable."""

import subprocess
import sys
import time
from pathlib import Path
from statistics import median

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
sys.path.append(str(ROOT / "tests"))

_PEAK = (
    "import resource, subprocess, sys;"
    "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def timed(work):
    """What the work returns, and how many seconds it takes."""
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def seconds(work):
    return timed(work)[1]


def in_turn(works, repeats):
    """Median seconds by name. They take turns, so that a busy machine slows them alike."""
    times = [{name: seconds(work) for name, work in works.items()} for _ in range(repeats)]
    return {name: median(lap[name] for lap in times) for name in works}


def process(*command):
    return lambda: subprocess.run(list(map(str, command)), check=True, capture_output=True)


def megabytes(*command):
    """The peak memory of a command's largest process, on Linux."""
    return int(process(sys.executable, "-c", _PEAK, *command)().stdout) / 1024


def cesdemand(*arguments):
    return sys.executable, "-m", "cesdemand", *arguments
