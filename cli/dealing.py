"""The commands that work through a dealer's table of units: quote and forecast."""

from pathlib import Path
from typing import Annotated

import typer

from secondhand.cli import options, table_options


def quote(
    source: options.Source,
    units: Annotated[Path, typer.Argument(metavar="UNITS", help="A row for each unit: CSV, TSV or xlsx.")],
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="The quotes, as .csv or .xlsx.")] = None,
    settings: options.Settings = None,
    jobs: options.Jobs = None,
    as_json: options.Json = False,
    encoding: table_options.Encoding = None,
    decimal: table_options.Decimal = None,
    date_order: table_options.DateOrder = None,
    sheet: table_options.Sheet = None,
    delimiter: table_options.Delimiter = None,
    header_line: table_options.HeaderLine = None,
) -> None:
    """Give each unit in stock its best decisions, its expected cost and its break-even price."""
    from secondhand import experiments, fielddata
    from secondhand.cli import terminal
    from secondhand.cli.inputs import scenario_from
    from secondhand.experiments.reporting.documents import heading
    from secondhand.fielddata.tables import require_table_path

    if out:
        require_table_path(out, [source, units])
    reading = fielddata.Reading(encoding, decimal, date_order, sheet, delimiter, header_line)
    with scenario_from(source, settings) as scenario, terminal.progress_bar() as progress:
        frame = experiments.quote(scenario, units, jobs, reading=reading, progress=progress)
    if out:
        fielddata.write_table(frame, out)
    if as_json:
        terminal.print_json(
            heading(scenario) | {"units": terminal.records(frame), "notes": frame.attrs["notes"]}
        )
    else:
        decisions = [*scenario.open_decisions()][:5]
        terminal.frame(frame, [*frame.columns[:2], *decisions, "claims", "break_even_price"], 12)
        terminal.say(
            f"\n{len(frame):,} units quoted" + (f": {out}" if out else "; --out FILE saves the whole table.")
        )
    for note in frame.attrs["notes"]:
        terminal.warn(note)


def forecast(
    source: options.Source,
    sales: Annotated[Path, typer.Argument(metavar="SALES", help="The units sold, with their dates of sale.")],
    as_of: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="Forecast what comes after this day; today if left out."),
    ] = None,
    months: Annotated[
        int | None, typer.Option(min=1, help="Months to list; to the last warranty's end if left out.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="The months, as .csv or .xlsx.")] = None,
    plot: Annotated[Path | None, typer.Option(metavar="FILE.png", help="Draw the forecast.")] = None,
    confidence: options.Confidence = "95%",
    days_per_unit: Annotated[
        float | None, typer.Option(help="Calendar days in one of the scenario's time units.")
    ] = None,
    sold: Annotated[str | None, typer.Option(metavar="COLUMN", help="The column of sale dates.")] = None,
    count: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The column of units in each row.")
    ] = None,
    id: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The column of unit ids; `none` ignores ids.")
    ] = None,
    settings: options.Settings = None,
    runs: Annotated[int | None, typer.Option(min=2, help="Histories of all the units to simulate.")] = None,
    seed: options.Seed = None,
    jobs: options.Jobs = None,
    as_json: options.Json = False,
    encoding: table_options.Encoding = None,
    decimal: table_options.Decimal = None,
    date_order: table_options.DateOrder = None,
    sheet: table_options.Sheet = None,
    delimiter: table_options.Delimiter = None,
    header_line: table_options.HeaderLine = None,
) -> None:
    """Forecast claims and cost by month for units already sold, and the reserve to hold."""
    from secondhand import experiments, fielddata
    from secondhand.cli import terminal
    from secondhand.cli.inputs import scenario_from, share
    from secondhand.experiments.reporting.advice import figure
    from secondhand.experiments.reporting.documents import FORMAT
    from secondhand.fielddata.tables import require_table_path
    from secondhand.support.files import require_writable

    if out:
        require_table_path(out, [source, sales])
    if plot:
        require_writable(plot, [source, sales])
    reading = fielddata.Reading(encoding, decimal, date_order, sheet, delimiter, header_line)
    level = share(confidence, "--confidence") or 0.95
    with scenario_from(source, settings) as scenario, terminal.progress_bar() as progress:
        found = experiments.forecast(
            scenario, sales, as_of, runs, seed, jobs, months=months, confidence=level, days_per_unit=days_per_unit,
            sold=sold, count=count, id=id, reading=reading, progress=progress,
        )  # fmt: skip
    if plot:
        found.plot(plot)
    if out:
        fielddata.write_table(found.months, out)
    if as_json:
        terminal.print_json({"format": FORMAT, **vars(found), "months": terminal.records(found.months)})
    else:
        terminal.say(
            f"After {found.as_of}, on {found.units:,} units sold ({found.runs:,} runs, seed {found.seed})",
            "bold",
        )
        interval = f"{100 * level:g}% interval"
        rows = [
            [row["month"], figure(row["claims"], 3), f"{row['claims_low']:,.0f} to {row['claims_high']:,.0f}",
             figure(row["cost"], 3), f"{figure(row['cost_low'], 3)} to {figure(row['cost_high'], 3)}"]
            for row in [*terminal.records(found.months), {"month": "all to come", **found.total}]
        ]  # fmt: skip
        terminal.table(("month", "claims", interval, f"cost {found.currency}", interval), rows)
        reserve = f"{figure(found.reserve)} {found.currency}".strip()
        terminal.say(
            f"\nHold a reserve of {reserve} to cover all claims to come with {100 * level:g}% confidence."
        )
    for note in found.notes:
        terminal.warn(note)
