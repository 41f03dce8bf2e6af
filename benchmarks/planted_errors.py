"""Plant realistic errors in a scratch copy, one at a time, and see that the tests catch each.

Words on the command line pick the errors whose description holds them.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path
from typing import NamedTuple

from timing import print_table  # isort: skip

ROOT = Path(__file__).resolve().parent.parent
MISSED = "MISSED"
NEEDS_AN_INSTALL = "tests/api"


class PlantedError(NamedTuple):
    """In `file`, the text `right` becomes `wrong`."""

    what: str
    file: str
    right: str
    wrong: str


def planted_errors() -> list[PlantedError]:
    """All the errors, once each is known to have its place in the source."""
    listed = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    errors = [PlantedError(**entry) for entry in listed["error"]]
    for error in errors:
        if (ROOT / error.file).read_text(encoding="utf-8").count(error.right) != 1:
            raise SystemExit(
                f"{error.file} does not hold {error.right!r} just once; bring the list up to date"
            )
    return errors


def likeliest_first(error: PlantedError) -> list[str]:
    """The test files. Those that share folders with the error come first, and then those that cross the routes."""
    folders = set(Path(error.file).with_suffix("").parts)

    def distance(path: Path) -> tuple[int, bool]:
        shared = folders & {*path.parent.parts, path.stem.removeprefix("test_")}
        crosses_routes = "kinds" in path.parts or path.name == "test_agreement.py"
        return -len(shared), not crosses_routes

    files = sorted(path.relative_to(ROOT) for path in ROOT.glob("tests/**/test_*.py"))
    return [str(path) for path in sorted(files, key=distance) if not path.is_relative_to(NEEDS_AN_INSTALL)]


def first_failure(error: PlantedError) -> str:
    """The first test to fail with this error in place."""
    with tempfile.TemporaryDirectory() as scratch:
        package = Path(scratch, "secondhand")
        shutil.copytree(
            ROOT / ".typing" / "secondhand", package, ignore=shutil.ignore_patterns("__pycache__")
        )
        target = package / error.file
        target.write_text(
            target.read_text(encoding="utf-8").replace(error.right, error.wrong), encoding="utf-8"
        )
        words = [
            sys.executable,
            "-m",
            "pytest",
            "-xq",
            "--tb=no",
            "-p",
            "no:cacheprovider",
            *likeliest_first(error),
        ]
        environment = os.environ | {"PYTHONPATH": scratch}
        found = subprocess.run(words, cwd=ROOT, env=environment, capture_output=True, text=True)
    failure = re.search(r"^(?:FAILED|ERROR) tests/(\S+?)\.py(?:::(\w+))?", found.stdout, re.MULTILINE)
    return f"{failure[1]}: {failure[2] or 'as it loads'}" if failure else MISSED


def main() -> None:
    """Print each error with the test that caught it, and fail if one was missed."""
    wanted = " ".join(sys.argv[1:])
    outcomes = []

    def row(error: PlantedError) -> tuple[str, str]:
        outcomes.append(first_failure(error))
        return error.what, outcomes[-1]

    print_table(
        ("planted error", "caught by"), (row(error) for error in planted_errors() if wanted in error.what)
    )
    sys.exit(MISSED in outcomes)


if __name__ == "__main__":
    main()
