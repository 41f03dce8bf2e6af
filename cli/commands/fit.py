"""`secondhand fit`: its options, and how it shows the fits."""

import math
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from secondhand.cli import options, table_options
from secondhand.support.options import with_flags

if TYPE_CHECKING:
    from secondhand.fielddata import Fit, FitResult
    from secondhand.fielddata.estimation.fits import GroupFits

_HEADER = ["model", "parameter", "estimate", "95% from", "to", "log-likelihood", "AIC"]


def _column(holds: str) -> Any:
    """An option that names a column."""
    return typer.Option(metavar="COLUMN", help=f"The column of {holds}.")


def fit(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="CSV, TSV or xlsx. Several are pooled.")
    ],
    dist: Annotated[
        str | None,
        typer.Option(
            metavar="MODEL",
            help="One model only: weibull, lognormal, gamma, exponential or weak; "
            "for repeat claims minimal, kijima1, kijima2, renewal or exponential.",
        ),
    ] = None,
    by: Annotated[list[str] | None, _column("components or models to fit apart. Repeatable")] = None,
    as_of: Annotated[
        str | None, typer.Option(metavar="DATE", help="The day up to which claims are complete.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FIT.json", help="Save the fits, for use as a scenario's life.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE.png", help="Draw the fits against the data.")
    ] = None,
    json: options.Json = False,
    time: Annotated[str | None, _column("ages")] = None,
    event: Annotated[str | None, _column("flags in which 1 is a failure")] = None,
    censored: Annotated[str | None, _column("flags in which 1 is a unit still working")] = None,
    count: Annotated[str | None, _column("the number of units in each row")] = None,
    entry: Annotated[str | None, _column("ages at which units were first seen")] = None,
    lower: Annotated[str | None, _column("ages at which units were last seen working")] = None,
    upper: Annotated[str | None, _column("ages at which units were found failed")] = None,
    id: Annotated[str | None, _column("unit ids; `none` ignores ids")] = None,
    sold: Annotated[str | None, _column("sale dates")] = None,
    claim: Annotated[str | None, _column("claim dates")] = None,
    end: Annotated[str | None, _column("dates after which a unit's claims are not recorded")] = None,
    shipped: Annotated[str | None, _column("units shipped, in a chart of shipments by returns")] = None,
    survivors: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="Pool a file of units that never failed.")
    ] = None,
    all_failed: Annotated[
        bool, typer.Option("--all-failed", help="Rows with no event column are failures.")
    ] = False,
    time_unit: Annotated[
        str | None,
        typer.Option(metavar="UNIT", help="hour, day, week, month or year. Dates give days if left out."),
    ] = None,
    entry_unit: Annotated[
        str | None, typer.Option(metavar="UNIT", help="The unit of the entry ages.")
    ] = None,
    since_entry: Annotated[
        bool, typer.Option("--since-entry", help="Ages count from the entry, not from new.")
    ] = False,
    warranty: Annotated[
        float | None,
        typer.Option(metavar="LENGTH", help="Claims are recorded only this long after the sale."),
    ] = None,
    zero_within: Annotated[
        float | None, typer.Option(metavar="AGE", help="A failure at age 0 came at some age up to this.")
    ] = None,
    column: table_options.Columns = None,
    where: table_options.Where = None,
    code: Annotated[
        list[str] | None,
        typer.Option(
            metavar="VALUE=MEANING",
            help="What an event code means: failed, working, overhaul, left or interval. Repeatable.",
        ),
    ] = None,
    sales: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Pool a file of all units sold, the returned too."),
    ] = None,
    gaps: Annotated[
        bool | None,
        typer.Option("--gaps/--no-gaps", help="A unit's rows hold the times between its failures."),
    ] = None,
    exact_ages: Annotated[
        bool, typer.Option("--exact-ages", help="In a chart, a return in month k is at the exact age k.")
    ] = False,
    all_rows: table_options.AllRows = False,
    drop_repeats: Annotated[
        bool,
        typer.Option("--drop-repeats", help="Rows with the unit and moment of an earlier one are copies."),
    ] = False,
    shape: Annotated[
        float | None, typer.Option(metavar="NUMBER", help="The known shape of a Weibull life.")
    ] = None,
    encoding: table_options.Encoding = None,
    decimal: table_options.Decimal = None,
    date_order: table_options.DateOrder = None,
    sheet: table_options.Sheet = None,
    delimiter: table_options.Delimiter = None,
    header_line: table_options.HeaderLine = None,
) -> None:
    """Fit lifetimes to your own ages, sale and claim dates, or shipments by returns."""
    from secondhand import fielddata
    from secondhand.cli import terminal
    from secondhand.support.outputs import each_attempted, require_writable
    from secondhand.support.plotting import require_figure_path

    survivors = survivors or []
    sales = sales or []
    if out:
        require_writable(out, files + survivors + sales)
    if plot:
        require_figure_path(plot, files + survivors + sales)
    reading = fielddata.Reading(
        encoding=encoding,
        decimal=decimal,
        date_order=date_order,
        sheet=sheet,
        delimiter=delimiter,
        header_line=header_line,
    )
    result = fielddata.fit(
        files,
        dist=dist,
        by=by,
        as_of=as_of,
        time=time,
        event=event,
        censored=censored,
        count=count,
        entry=entry,
        lower=lower,
        upper=upper,
        id=id,
        sold=sold,
        claim=claim,
        end=end,
        shipped=shipped,
        survivors=survivors,
        all_failed=all_failed,
        time_unit=time_unit,
        entry_unit=entry_unit,
        since_entry=since_entry,
        warranty=warranty,
        zero_within=zero_within,
        columns=table_options.columns_from(column),
        where=table_options.where_from(where),
        codes=table_options.codes_from(code),
        sales=sales,
        gaps=gaps,
        exact_ages=exact_ages,
        all_rows=all_rows,
        drop_repeats=drop_repeats,
        shape=shape,
        reading=reading,
    )
    result = _naming_flags(result)

    with each_attempted() as attempt:
        if plot:
            attempt(result.plot, plot)
        if out:
            attempt(result.save, out)
        if json:
            for note in result.notes:
                terminal.warn(note)
            terminal.print_json(result.as_table())
        else:
            _show(result)


def _show(result: "FitResult") -> None:
    from secondhand.cli import terminal
    from secondhand.fielddata.records.pooling import COLUMNS_NOTE

    if result.understood:
        for line in result.understood.lines():
            terminal.say(line)
        terminal.say()
    for group in result.groups:
        _show_group(group, result.time_unit)
    for note in result.notes:
        if not note.startswith(COLUMNS_NOTE) and f": {COLUMNS_NOTE}" not in note:
            terminal.say(f"note: {note}")


def _naming_flags(result: "FitResult") -> "FitResult":
    """The result with flags in place of Python's names, in its notes and in its reasons for failure."""
    from secondhand.fielddata.estimation.cautions import PLOT_METHOD

    notes = [with_flags(note).replace(PLOT_METHOD, "--plot") for note in result.notes]
    groups = []
    for group in result.groups:
        failed = {model: with_flags(reason) for model, reason in group.failed.items()}
        groups.append(replace(group, failed=failed))
    return replace(result, groups=groups, notes=notes)


def _show_group(group: "GroupFits", time_unit: str) -> None:
    from secondhand.cli import terminal

    terminal.say(_title(group, time_unit), "bold")
    if mean := group.summary().get("mean_cumulative_count"):
        terminal.say(f"mean cumulative count: {mean['claims']:.4g} claims per unit by age {mean['age']:g}")
    if group.fits:
        rows = [row for fitted in group.fits for row in _rows(fitted)]
        terminal.table(_HEADER, rows, words=2)
    for model, reason in group.failed.items():
        terminal.say(f"{model} failed: {reason}")
    if group.fits:
        best = group.fits[0]
        kind = ", with the lower bound as its scale" if best.is_bound else ""
        terminal.heading(f"For a scenario ({best.model}{kind}):")
        terminal.say(best.as_toml())
    terminal.say()


def _title(group: "GroupFits", time_unit: str) -> str:
    title = f"{group.units:,} units, {group.failures:,} failures"
    if group.name is not None:
        title = f"{group.name}: {title}"
    if time_unit:
        title += f"; time unit: {time_unit}"
    return title


def _rows(fitted: "Fit") -> list[list[str]]:
    """A row for each parameter. The first also has the model's name and scores."""
    first, *others = [[name, *_estimate(fitted, name)] for name in fitted.parameters]
    rows = [[fitted.model, *first, f"{fitted.log_likelihood:.4f}", f"{fitted.aic:.2f}"]]
    rows += [["", *cells, "", ""] for cells in others]
    return rows


def _estimate(fitted: "Fit", name: str) -> list[str]:
    value, low, high = fitted.parameters[name]
    if name in fitted.fixed:
        return [_number(value), "given", ""]
    return ["none" if fitted.is_bound else _number(value), _limit(low), _limit(high)]


def _number(value: float) -> str:
    return f"{value:.6g}" if math.isfinite(value) else "unlimited"


def _limit(value: float) -> str:
    """An end of an interval to four digits, written out as the estimate is: 12350, not 1.235e+04."""
    rounded = float(f"{value:.4g}")
    return _number(rounded)
