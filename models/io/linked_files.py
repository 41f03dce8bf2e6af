"""Other files that a scenario names: saved fits and saved plans. They are read in at loading."""

import json
import math
from collections.abc import Collection
from pathlib import Path
from typing import Any

from secondhand.models import paths
from secondhand.models.ownership import Plan
from secondhand.models.units import conversion
from secondhand.support import limits
from secondhand.support.errors import InputError, naming, suggestion
from secondhand.support.files import decode, read_bytes

FIT_FORMAT = 1


def require_format(found: object, newest: int) -> None:
    if isinstance(found, bool) or not isinstance(found, int) or found < 1:
        raise InputError(f"must be a version number such as {newest}, not {found!r:.60}", "format")
    if found > newest:
        raise InputError(
            f"format {found} is newer than the {newest} known here; upgrade secondhand", "format"
        )


def _in_unit(life: dict[str, Any], factor: float) -> dict[str, Any]:
    """A fitted life with its times multiplied. On their free scales the parameters only shift, so errors hold."""
    changed = {"scale": life["scale"] * factor} if "scale" in life else {}
    changed |= {"mu": life["mu"] + math.log(factor)} if "mu" in life else {}
    return (
        life
        | changed
        | ({"parts": [_in_unit(part, factor) for part in life["parts"]]} if "parts" in life else {})
    )


def _chosen_fit(reference: dict[str, Any], folder: Path, time_unit: str) -> dict[str, Any]:
    """The best fit in the saved file, among those of the wanted `group` and `model`."""
    for key in reference.keys() - {"fit", "group", "model"}:
        raise InputError(f"unknown key beside `fit`; {suggestion(key, ['group', 'model'])}", key)
    path = folder / reference["fit"]
    with naming(str(path)):
        try:
            saved = json.loads(decode(read_bytes(path, limits.SCENARIO_BYTES)))
            require_format(saved["format"], FIT_FORMAT)
            factor = conversion(str(saved.get("time_unit", "")), time_unit)
            fits = [dict(fit, life=_in_unit(dict(fit["life"]), factor)) for fit in saved["fits"]]
            if not fits:
                raise InputError("holds no fit; see its reasons under `failed`")
        except InputError:
            raise
        except (ValueError, LookupError, TypeError, RecursionError):
            raise InputError(
                "is not a saved fit; write one with `secondhand fit FILE --out FIT.json`"
            ) from None
        for key in ("group", "model"):
            offered = list(dict.fromkeys(str(fit.get(key)) for fit in fits))
            if key in reference:
                fits = [fit for fit in fits if str(fit.get(key)) == str(reference[key])]
                if not fits:
                    raise InputError(
                        f"has no {key} {reference[key]!r}; {suggestion(reference[key], offered)}"
                    )
            elif key == "group" and len(offered) > 1:
                raise InputError(
                    f'holds several groups; beside `fit`, add group = "..." with one of {offered}'
                )
    return fits[0]


def resolve_files(table: dict[str, Any], folder: Path, typed: Collection[str]) -> None:
    """Replace each `{ fit = "FILE" }`, and `plan = "FILE.csv"`, by what the file holds.

    Files are sought beside the scenario, in `folder`; but those at `typed` paths in the working folder.
    """

    def home(path: str) -> Path:
        return Path() if any(f"{path}.fit.".startswith(f"{given}.") for given in typed) else folder

    for path, value in list(paths.walk(table)):
        if isinstance(value, str) and path.endswith((".life", ".good")) and value.lower().endswith(".json"):
            value = {"fit": value}
        if not (isinstance(value, dict) and isinstance(value.get("fit"), str)):
            continue
        fit = _chosen_fit(value, home(path), str(table.get("time_unit", "")))
        error = fit.get("uncertainty")
        law = {"dist": "fitted", "estimate": fit["life"], **error} if isinstance(error, dict) else fit["life"]
        paths.assign(table, path, law)
        # A life fitted along with imperfect repair means nothing without that repair.
        owner = dict(paths.walk(table)).get(path.removesuffix(".life"))
        if (
            "repair" in fit
            and path.endswith(".life")
            and isinstance(owner, dict)
            and owner.get("on_failure") == "repair"
        ):
            owner.setdefault("repair", fit["repair"])
    if isinstance(plan := table.get("plan"), str) and plan.lower().endswith(".csv"):
        table["plan"] = Plan.from_csv(home("plan") / plan).as_table()
