"""Timing contenders side by side, and printing the result as Markdown."""

import os
import platform
import statistics
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

# Idle BLAS threads would be billed as CPU time to whichever side wakes them. Import this module first.
os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = os.environ["NUMBA_NUM_THREADS"] = "1"


class Timed(NamedTuple):
    seconds: float
    answer: Any


class Row(NamedTuple):
    job: str
    beside: str
    ours: str
    theirs: str
    ratio: float
    target: float


def race(
    contenders: Mapping[str, Callable[[int], Any]],
    rounds: int = 7,
    clock: Callable[[], float] = time.process_time,
) -> dict[str, Timed]:
    """Median times, the contenders taking turns so that drift hits all alike. Each is told the round.

    A first round is not counted: it pays for imports and compilation.
    """
    times: dict[str, list[float]] = {name: [] for name in contenders}
    answers = {}
    for number in reversed(range(rounds + 1)):
        for name, work in contenders.items():
            start = clock()
            answers[name] = work(number)
            times[name].append(clock() - start)
    return {name: Timed(statistics.median(times[name][1:]), answers[name]) for name in contenders}


def require_close(job: str, ours: float, theirs: float, allowed: float) -> None:
    if not abs(ours - theirs) <= allowed:
        raise SystemExit(f"{job}: the answers differ, {ours} against {theirs}")


def per_second(count: float, seconds: float) -> str:
    return f"{float(f'{count / seconds:.3g}'):,.0f} a second"


def milliseconds(seconds: float) -> str:
    return f"{float(f'{1000 * seconds:.3g}'):,g} ms"


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def hardware() -> str:
    info = Path("/proc/cpuinfo").read_text() if Path("/proc/cpuinfo").exists() else ""
    name = next(
        (line.partition(":")[2].strip() for line in info.splitlines() if "model name" in line),
        platform.machine(),
    )
    return f"{name}{', AVX-512' * ('avx512f' in info)}, {os.cpu_count()} cores, Python {platform.python_version()}"
