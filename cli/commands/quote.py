"""`secondhand quote`."""

from pathlib import Path
from typing import Annotated

import typer

from secondhand.cli import options, table_options

_ROWS_SHOWN = 12
_DECISIONS_SHOWN = 5


def quote(
    source: options.Source,
    units: Annotated[Path, typer.Argument(metavar="UNITS", help="A row for each unit: CSV, TSV or xlsx.")],
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="The quotes, as .csv or .xlsx.")] = None,
    settings: options.Settings = None,
    jobs: options.Jobs = None,
    cluster: options.Cluster = None,
    as_json: options.Json = False,
    encoding: table_options.Encoding = None,
    decimal: table_options.Decimal = None,
    date_order: table_options.DateOrder = None,
    sheet: table_options.Sheet = None,
    delimiter: table_options.Delimiter = None,
    header_line: table_options.HeaderLine = None,
) -> None:
    """Give each unit in stock its best decisions, its expected cost and its break-even price."""
    from secondhand import experiments, fielddata, simulator
    from secondhand.cli import inputs, terminal
    from secondhand.experiments.reporting.documents import heading
    from secondhand.fielddata.tables import require_table_path

    if out:
        require_table_path(out, [source, units])
    reading = fielddata.Reading(encoding, decimal, date_order, sheet, delimiter, header_line)
    with (
        simulator.cluster(cluster),
        inputs.scenario_from(source, settings) as scenario,
        terminal.progress_bar() as progress,
    ):
        frame = experiments.quote(scenario, units, jobs, reading=reading, progress=progress)
    if out:
        fielddata.write_table(frame, out)
    notes = frame.attrs["notes"]
    if as_json:
        terminal.print_json(heading(scenario) | {"units": terminal.records(frame), "notes": notes})
    else:
        decisions = list(scenario.open_decisions())[:_DECISIONS_SHOWN]
        shown = [*frame.columns[:2], *decisions, "claims", "break_even_price"]
        terminal.frame(frame, shown, scenario, most=_ROWS_SHOWN)
        where = f": {out}" if out else "; --out FILE saves the whole table."
        terminal.say(f"\n{len(frame):,} units quoted{where}")
    for note in notes:
        terminal.warn(note)
