"""Each command that takes `--jobs`, from its start to its end, on one worker and on two."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from timing import print_table  # isort: skip

HEADER = ("command", "one worker", "two workers", "ratio")
COMMANDS = {
    "simulate, batch": "simulate mechatronic --runs 50000000 --seed 1",
    "simulate, SimPy": "simulate mechatronic --engine events --runs 100000 --seed 1",
    "simulate to a precision": "simulate mechatronic --precision 0.005% --seed 1",
    "run, with a search by simulation": "run mechatronic --set component.tool.repair_time=8 --seed 1",
    "run, with a fit's error": "run washer --set component.machine.life=fit.json --runs 100000 --seed 1",
    "compare": "compare appliance --vary maintenance.count=0,3 --runs 9000000 --seed 1",
    "sweep": "sweep mechatronic --vary past_age=500:4000:400 --out sweep{jobs}",
    "quote, 2,000 units with their own claim costs": "quote mechatronic yard.csv",
    "forecast": "forecast washer washer-claims.csv --as-of 2026-06-30 --runs 100000 --seed 1",
    "reproduce": "reproduce santos_1 --seed 1 --out studies{jobs}",
}


def seconds_for(words: str, folder: str) -> float:
    """The wall time of one command."""
    start = time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "secondhand", *words.split()], cwd=folder, capture_output=True, check=True
    )
    return time.perf_counter() - start


def rows(picked: Sequence[str] = ()) -> Iterator[tuple[str, ...]]:
    """A row for each command, or for those whose names hold one of the `picked` words."""
    with tempfile.TemporaryDirectory() as folder:
        seconds_for("examples washer --out .", folder)
        seconds_for(
            "fit washer-claims.csv --as-of 2026-06-30 --time-unit year --dist minimal --out fit.json", folder
        )
        units = [f"{500 + number},{100 + number / 10}" for number in range(2000)]
        Path(folder, "yard.csv").write_text("\n".join(["past_age,component.tool.claim_cost", *units]))
        for name, words in COMMANDS.items():
            if not picked or any(word in name for word in picked):
                one, two = (
                    seconds_for(f"{words.format(jobs=jobs)} --jobs {jobs}", folder) for jobs in (1, 2)
                )
                yield name, f"{one:.1f} s", f"{two:.1f} s", f"{one / two:.2f}"


if __name__ == "__main__":
    print_table(HEADER, rows(sys.argv[1:]))
