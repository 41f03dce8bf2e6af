"""Plant realistic errors in a scratch copy, one at a time, and see that the tests catch each."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from timing import print_table  # isort: skip

ROOT = Path(__file__).resolve().parent.parent
PACKAGES = ("models", "analytic", "simulator", "fielddata", "experiments", "cli")
FIRST = ("resale_formulas", "real_life", "ownership", "stock", "resale_optimiser", "agreement", "running")

# fmt: off
ERRORS = [
    ("screening ignores the age reached", "analytic/resale/terms.py",
     "life.hazard_gained(age, cases.screening)", "life.hazard_gained(0 * age, cases.screening)"),
    ("the first life is drawn as new", "simulator/batch/claims.py",
     "ageing(part.life, age, source), ageing", "ageing(part.life, 0.0, source), ageing"),
    ("a renewing warranty's cost is not conditioned", "analytic/resale/claims.py",
     "first * spare_paid / stops", "first * spare_paid"),
    ("the lump sum's share is inverted in the formula", "analytic/resale/claims.py",
     "(1.0, warranty.lump_share, 0.0)", "(1.0, 1 - warranty.lump_share, 0.0)"),
    ("pro rata refunds the time used, in both engines", "models/warranty.py",
     "return 1 - time / length", "return time / length"),
    ("visits are spaced w/n in both engines", "models/warranty.py",
     "warranty_length / (count + 1)", "warranty_length / max(count, 1)"),
    ("an upgrade's price forgets its fixed part, in all routes", "models/prices.py",
     "(cost.full - cost.fixed)", "cost.full"),
    ("a used spare is as good as new", "simulator/events/parts.py",
     "self.age = self.sold_at\n", "self.age = 0.0\n"),
    ("the Kijima models are swapped, in both engines", "models/components.py",
     'self.model == "kijima1"', 'self.model == "kijima2"'),
    ("the set-up cost is left out of the choice", "analytic/resale/upgrades.py",
     "upgrade_setup_cost * (total > 0)", "upgrade_setup_cost * 0"),
    ("the inspection after a failure is paid", "simulator/batch/inspection.py",
     "np.minimum(deciding, before_failure)", "np.minimum(deciding, before_failure + failed)"),
    ("one inspection too many is allowed", "simulator/events/inspection.py",
     "finding.inspections >= most", "finding.inspections > most"),
    ("an inspection at the replacement age is lost to rounding", "models/inspection.py",
     "self.replacement_age * TIE / interval", "self.replacement_age / interval"),
    ("a misjudged major defect costs nothing", "analytic/inspection/cycle.py",
     "rule.error_cost * (1 - rule.major_accuracy) * major", "0 * major"),
    ("new parts are fitted before reused ones", "simulator/events/stock.py",
     "(part.reuses == 0,", "(part.reuses > 0,"),
    ("a replacement's salvage is left out of the choice", "analytic/ownership.py",
     "replacement - salvage[:, ages] + keep[0, 0]", "replacement + 0 * salvage[:, ages] + keep[0, 0]"),
    ("a rate's error ignores its denominator", "simulator/result.py",
     "slope[place[measure.per]] -= mean / bottom", "pass"),
    ("every chunk draws the same numbers", "simulator/streams.py",
     "spawn_key=(chunk,)", "spawn_key=(0,)"),
]
# fmt: on


def first_failure(file: str, right: str, wrong: str) -> str:
    with tempfile.TemporaryDirectory() as scratch:
        for name in PACKAGES:
            shutil.copytree(
                ROOT / name, Path(scratch, "secondhand", name), ignore=shutil.ignore_patterns("__pycache__")
            )
        Path(scratch, "secondhand", "__init__.py").touch()  # so that the copy wins over the installed package
        target = Path(scratch, "secondhand", file)
        text = target.read_text(encoding="utf-8")
        if text.count(right) != 1:
            raise SystemExit(f"{file} no longer holds {right!r} just once; bring this list up to date")
        target.write_text(text.replace(right, wrong), encoding="utf-8")
        tests = [f"tests/test_{name}.py" for name in FIRST]
        tests += sorted({f"tests/{path.name}" for path in ROOT.glob("tests/test_*.py")} - set(tests))
        words = [sys.executable, "-m", "pytest", "-xq", "--tb=no", "-p", "no:cacheprovider", *tests]
        found = subprocess.run(
            words, cwd=ROOT, env=os.environ | {"PYTHONPATH": scratch}, capture_output=True, text=True
        )
    failure = re.search(r"^FAILED tests/(\S+?)\.py::(\w+)", found.stdout, re.MULTILINE)
    return f"{failure[1]}: {failure[2]}" if failure else "MISSED"


if __name__ == "__main__":
    caught = []

    def row(what: str, *change: str) -> tuple[str, str]:
        caught.append(first_failure(*change))
        return what, caught[-1]

    print_table(
        ("planted error", "caught by"),
        (row(*error) for error in ERRORS if " ".join(sys.argv[1:]) in error[0]),
    )
    sys.exit("MISSED" in caught)
