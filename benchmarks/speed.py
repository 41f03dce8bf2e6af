"""The table of docs/performance.md. Words on the command line pick jobs by name."""

import sys

from timing import hardware, print_table  # isort: skip

import by_hand
import peers

JOBS = [
    by_hand.engines,
    peers.series,
    peers.one_part,
    peers.renewal,
    peers.replacement_age,
    by_hand.best_interval,
    peers.weibull_fit,
    by_hand.two_workers,
]

if __name__ == "__main__":
    print(hardware())
    rows = (row for job in JOBS if job.__name__ in (sys.argv[1:] or [job.__name__]) for row in job())
    print_table(
        ("job", "beside", "ours", "theirs", "ratio", "target"),
        (
            (
                *row[:4],
                f"{float(f'{row.ratio:.3g}'):,g}",
                f"{row.target:g}" + " (missed)" * (row.ratio < row.target),
            )
            for row in rows
        ),
    )
