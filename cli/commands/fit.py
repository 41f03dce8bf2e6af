"""`secondhand fit`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from secondhand.cli import options, table_options

if TYPE_CHECKING:
    from secondhand.fielddata.results import Group


def _column(holds: str) -> Any:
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
    by: Annotated[str | None, _column("components or models to fit apart")] = None,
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
    from secondhand.support.files import require_writable

    for path in filter(None, (out, plot)):
        require_writable(path, [*files, *(survivors or ())])
    result = fielddata.fit(
        files, dist=dist, by=by, as_of=as_of, time=time, event=event, censored=censored, count=count, entry=entry,
        lower=lower, upper=upper, id=id, sold=sold, claim=claim, end=end, shipped=shipped, survivors=survivors or (),
        all_failed=all_failed, time_unit=time_unit, entry_unit=entry_unit, since_entry=since_entry,
        warranty=warranty, zero_within=zero_within,
        reading=fielddata.Reading(encoding, decimal, date_order, sheet, delimiter, header_line),
    )  # fmt: skip
    if plot:
        result.plot(plot)
    if out:
        result.save(out)
    if json:
        for note in result.notes:
            terminal.warn(note)
        terminal.print_json(result.as_table())
        return
    for group in result.groups:
        _show(group, result.time_unit)
    for note in result.notes:
        terminal.say(f"note: {note}")


def _number(value: float) -> str:
    return f"{value:.6g}" if math.isfinite(value) else "unlimited"


def _show(group: "Group", time_unit: str) -> None:
    from secondhand.cli import terminal

    title = f"{group.units:,} units, {group.failures:,} failures" + (
        f"; time unit: {time_unit}" if time_unit else ""
    )
    terminal.say(title if group.name is None else f"{group.name}: {title}", "bold")
    if mean := group.summary().get("mean_cumulative_count"):
        terminal.say(f"mean cumulative count: {mean['claims']:.4g} claims per unit by age {mean['age']:g}")
    rows = []
    for found in group.fits:
        for place, (name, estimate) in enumerate(found.parameters.items()):
            scores = ["", ""] if place else [f"{found.log_likelihood:.4f}", f"{found.aic:.2f}"]
            limits = (_number(float(f"{end:.4g}")) for end in estimate[1:])
            rows.append(["" if place else found.model, name, _number(estimate.value), *limits, *scores])
    if rows:
        terminal.table(
            ["model", "parameter", "estimate", "95% from", "to", "log-likelihood", "AIC"], rows, words=2
        )
    for model, reason in group.failed.items():
        terminal.say(f"{model} failed: {reason}")
    if group.fits:
        terminal.heading(f"For a scenario ({group.fits[0].model}):")
        terminal.say(group.fits[0].as_toml())
    terminal.say()
