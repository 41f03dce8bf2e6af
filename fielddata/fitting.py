"""`fit`: from users' files to lifetimes, by maximum likelihood."""

import os
from collections.abc import Sequence
from datetime import date
from itertools import combinations

import pandas as pd

from secondhand.fielddata.grouping import samples_by_group
from secondhand.fielddata.layout import Layout, known_unit
from secondhand.fielddata.likelihoods import LIFE_MODELS, REPEAT_MODELS
from secondhand.fielddata.ranking import rank_models
from secondhand.fielddata.records import read_records
from secondhand.fielddata.results import FitResult
from secondhand.fielddata.samples import Histories
from secondhand.fielddata.tables import Reading, Source, parse_date, read_table
from secondhand.support.errors import InputError, naming, suggestion

_SYNONYMS = {"mixture": "weak", "minimal_repair": "minimal"}


def _listed(sources: Source | Sequence[Source]) -> list[Source]:
    return [sources] if isinstance(sources, str | os.PathLike | pd.DataFrame) else list(sources)


def _known_model(dist: str | None) -> str | None:
    name = dist and dist.strip().lower().replace("-", "_")
    known = [*(LIFE_MODELS | REPEAT_MODELS)]
    if name is not None and (name := _SYNONYMS.get(name, name)) not in known:
        raise InputError(f"{dist!r:.60} is unknown; {suggestion(dist, known)}", "--dist")
    return name


def _models(dist: str | None, repeats: bool) -> list[str]:
    offered = list(REPEAT_MODELS if repeats else LIFE_MODELS)
    dist = "minimal" if repeats and dist == "weibull" else dist
    if dist is not None and dist not in offered:
        data = "repeat claims" if repeats else "one life for each unit, with no id that repeats (see --id)"
        raise InputError(f"the data are {data}; use one of: {', '.join(offered)}", "--dist")
    return offered if dist is None else [dist]


def fit(
    source: Source | Sequence[Source],
    *,
    dist: str | None = None,
    by: str | None = None,
    as_of: str | date | None = None,
    time: str | None = None,
    event: str | None = None,
    censored: str | None = None,
    count: str | None = None,
    entry: str | None = None,
    lower: str | None = None,
    upper: str | None = None,
    id: str | None = None,
    sold: str | None = None,
    claim: str | None = None,
    end: str | None = None,
    shipped: str | None = None,
    survivors: Source | Sequence[Source] = (),
    all_failed: bool = False,
    time_unit: str | None = None,
    entry_unit: str | None = None,
    since_entry: bool = False,
    warranty: float | None = None,
    zero_within: float | None = None,
    reading: Reading = Reading(),  # noqa: B008 (frozen)
) -> FitResult:
    """Fit lifetimes to a file or a frame, or to several pooled, and rank them by AIC.

    The keywords are the options of `secondhand fit`; those from `time` to `shipped`, and `by`, name
    columns. Raises InputError for bad input, and for data that give no finite estimate.
    """
    dist = _known_model(dist)
    chosen = {
        "time": time,
        "event": event,
        "censored": censored,
        "count": count,
        "entry": entry,
        "lower": lower,
    }
    chosen |= {
        "upper": upper,
        "id": id,
        "sold": sold,
        "claim": claim,
        "end": end,
        "shipped": shipped,
        "by": by,
    }
    layout = Layout(
        columns={part: name for part, name in chosen.items() if name is not None},
        as_of=None if as_of is None else float(parse_date(as_of, reading.date_order).astype(int)),
        time_unit=known_unit(time_unit, "--time-unit"),
        entry_unit=known_unit(entry_unit, "--entry-unit"),
        since_entry=since_entry,
        warranty=warranty,
        zero_within=zero_within,
        all_failed=all_failed,
    )
    if not _listed(source):
        raise InputError("name at least one file to fit")
    sources = _listed(source) + _listed(survivors)
    tables = [read_table(each, reading) for each in sources]
    paths = tuple(each for each in sources if not isinstance(each, pd.DataFrame))
    for first, second in combinations(paths, 2):
        if os.path.samefile(first, second):
            raise InputError("is given twice, which would count its units twice", source=str(second))
    with naming(", ".join(table.source for table in tables)):
        records = read_records(tables, len(_listed(survivors)), layout)
        samples = samples_by_group(records, layout, dist is not None and dist not in LIFE_MODELS)
        notes = [
            f"{table.source}: " * (len(tables) > 1) + note for table in tables for note in table.notes
        ] + records.notes
        groups = []
        for name, (sample, units) in samples.items():
            group, cautions = rank_models(sample, units, _models(dist, isinstance(sample, Histories)), name)
            groups.append(group)
            notes += [note if name is None else f"{name}: {note}" for note in cautions]
        if not any(group.fits for group in groups):
            model, reason = next(iter(groups[0].failed.items()))
            where = "" if groups[0].name is None else f" in any group; in {groups[0].name!r}"
            mend = "gather more failures" + (", or leave out --dist to try the other models" if dist else "")
            raise InputError(f"the data give no finite estimate{where} ({model}): {reason}; {mend}")
    return FitResult(groups, records.time_unit, notes, paths)
