"""Other files that a scenario names: saved fits and saved plans. They are read in at loading."""

import json
from pathlib import Path
from typing import Any

from secondhand.models import limits, paths
from secondhand.models.errors import InputError, naming, suggestion
from secondhand.models.files import decode, read_bytes
from secondhand.models.plan import Plan

FIT_FORMAT = 1


def require_format(found: object, newest: int) -> None:
    if isinstance(found, bool) or not isinstance(found, int) or found < 1:
        raise InputError(f"must be a version number such as {newest}, not {found!r:.60}", "format")
    if found > newest:
        raise InputError(
            f"format {found} is newer than the {newest} known here; upgrade secondhand", "format"
        )


def _chosen_fit(reference: dict[str, Any], folder: Path) -> dict[str, Any]:
    """The best fit in the saved file, among those of the wanted `group` and `model`."""
    for key in reference.keys() - {"fit", "group", "model"}:
        raise InputError(f"unknown key beside `fit`; {suggestion(key, ['group', 'model'])}", key)
    path = folder / reference["fit"]
    with naming(str(path)):
        try:
            saved = json.loads(decode(read_bytes(path, limits.SCENARIO_BYTES)))
            require_format(saved["format"], FIT_FORMAT)
            fits = [dict(fit, life=dict(fit["life"])) for fit in saved["fits"]]
            fits[0]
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


def resolve_files(table: dict[str, Any], folder: Path) -> None:
    """Replace each `{ fit = "FILE" }`, and `plan = "FILE.csv"`, by what the file holds."""
    for path, value in list(paths.walk(table)):
        if isinstance(value, str) and path.endswith((".life", ".good")) and value.lower().endswith(".json"):
            value = {"fit": value}
        if not (isinstance(value, dict) and isinstance(value.get("fit"), str)):
            continue
        fit = _chosen_fit(value, folder)
        error = fit.get("uncertainty")
        law = {"dist": "fitted", "estimate": fit["life"], **error} if isinstance(error, dict) else fit["life"]
        paths.assign(table, path, law)
        # A life fitted along with imperfect repair means nothing without that repair.
        repair = path.removesuffix("life") + "repair"
        if "repair" in fit and path.endswith(".life") and repair not in dict(paths.walk(table)):
            paths.assign(table, repair, fit["repair"])
    if isinstance(plan := table.get("plan"), str) and plan.lower().endswith(".csv"):
        table["plan"] = Plan.from_csv(folder / plan).as_table()
