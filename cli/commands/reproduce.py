"""The command that reruns the published studies."""

from typing import Annotated

import typer

from secondhand.cli import options

_FAULTS = 20


def reproduce(
    out: options.Folder,
    study: Annotated[
        str | None,
        typer.Argument(metavar="[STUDY]", help="A study, or its bundled example. All if left out."),
    ] = None,
    no_simulate: Annotated[bool, typer.Option("--no-simulate", help="Use the formulas only.")] = False,
    runs: options.Runs = None,
    seed: options.Seed = None,
    jobs: options.Jobs = None,
    cluster: options.Cluster = None,
    as_json: options.Json = False,
) -> None:
    """Rerun the published studies, and set each printed number beside ours."""
    from secondhand import experiments, simulator
    from secondhand.cli import terminal
    from secondhand.experiments.reporting.documents import FORMAT

    with simulator.cluster(cluster), terminal.progress_bar() as progress:
        result = experiments.reproduce(
            study, out, simulate=not no_simulate, runs=runs, seed=seed, jobs=jobs, progress=progress
        )
    score, faults = result.score, result.faults
    if as_json:
        tables = {"score": score, "findings": result.findings, "numbers": result.numbers}
        document = {"format": FORMAT, "ok": result.ok, "faults": faults}
        document |= {} if no_simulate else {"seed": result.seed, "runs": result.runs}
        terminal.print_json(document | {name: terminal.records(table) for name, table in tables.items()})
    else:
        terminal.table(list(score.columns), score.astype(str).to_numpy().tolist())
        terminal.say(
            f"\n{result.simulation_summary}\nTables, figures and the reason for each difference: {out}"
        )
    for fault in faults[:_FAULTS]:
        terminal.warn(fault, "difference")
    if faults:
        terminal.warn(f"{len(faults):,} in all; see the columns `status` and `agree` of the tables.")
        raise typer.Exit(1)
