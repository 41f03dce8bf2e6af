"""The commands that look at several scenarios: sweep and compare."""

from itertools import product
from typing import Annotated, Any

import typer

from secondhand.cli import options

_ROWS = 20


def sweep(
    source: options.Source,
    vary: options.Vary,
    out: options.Folder,
    simulate: Annotated[bool, typer.Option("--simulate", help="Add estimates and verdicts.")] = False,
    settings: options.Settings = None,
    runs: options.Runs = None,
    seed: options.Seed = None,
    jobs: options.Jobs = None,
    cluster: options.Cluster = None,
    as_json: options.Json = False,
) -> None:
    """Solve a scenario at every combination of some values. The same command resumes a stopped sweep."""
    from secondhand import experiments, simulator
    from secondhand.cli import terminal
    from secondhand.cli.inputs import scenario_from, variations
    from secondhand.experiments.reporting.documents import heading
    from secondhand.experiments.sweeps.folder import FIGURE, TABLE

    varied = variations(vary)
    try:
        with (
            simulator.cluster(cluster),
            scenario_from(source, settings) as scenario,
            terminal.progress_bar() as progress,
        ):
            frame = experiments.sweep(
                scenario, varied, out, simulate=simulate, runs=runs, seed=seed, jobs=jobs, progress=progress
            )
    except KeyboardInterrupt:
        terminal.warn(f"Stopped. The finished points are in {out}; the same command resumes.")
        raise typer.Exit(130) from None
    disagreeing = int(frame["agree"].eq(False).sum()) if "agree" in frame else 0
    if as_json:
        document = heading(scenario) | {"points": terminal.records(frame)}
        document |= {"seed": frame.attrs["seed"]} if simulate else {}
        terminal.print_json(document | ({"agree": not disagreeing} if "agree" in frame else {}))
    else:
        shown = [
            *varied,
            *[*scenario.open_decisions()][:6],
            scenario.objective,
            f"simulated.{scenario.objective}",
            "agree",
        ]
        terminal.frame(frame, [name for name in shown if name != "plan" or name in varied], _ROWS)
        seeded = f" (seed {frame.attrs['seed']})" if simulate else ""
        terminal.say(f"\n{len(frame):,} points{seeded}: {out / TABLE}, {out / FIGURE}")
    if len(errors := frame["error"].dropna()):
        terminal.warn(
            f"{len(errors)} of the points failed; see the column `error`. The first: {errors.iloc[0]}"
        )
    if "notes" in frame:
        terminal.warn(f"{frame['notes'].count()} of the points carry a warning; see the column `notes`.")
    if disagreeing:
        terminal.warn(
            f"Formula and simulation DISAGREE at {disagreeing} of the points; see the column `agree`."
        )
        raise typer.Exit(1)


def compare(
    sources: Annotated[
        list[str], typer.Argument(metavar="SCENARIO...", help="Scenario files or bundled examples.")
    ],
    vary: options.Vary = None,
    policy: Annotated[
        list[str] | None,
        typer.Option(metavar="FILE.py:NAME", help="Also try a policy of your own. Repeatable."),
    ] = None,
    settings: options.Settings = None,
    runs: options.Runs = None,
    seed: options.Seed = None,
    jobs: options.Jobs = None,
    engine: options.Engine = None,
    cluster: options.Cluster = None,
    as_json: options.Json = False,
) -> None:
    """Rank scenarios, values or policies on common random numbers."""
    from secondhand import experiments, simulator
    from secondhand.cli import terminal
    from secondhand.cli.inputs import policy_from, scenario_from, variations
    from secondhand.experiments.reporting.documents import comparison_document
    from secondhand.experiments.reporting.sections import comparison_section
    from secondhand.experiments.sweeps.sweep import cell

    varied, entries = variations(vary), dict[str, Any]()
    policies = {"": None} | {text: policy_from(text) for text in policy or ()}
    for number, source in enumerate(sources, 1):
        with scenario_from(source, settings) as scenario:
            for values, (text, rule) in product(product(*varied.values()), policies.items()):
                changes = dict(zip(varied, values, strict=True))
                words = [source + f" ({number})" * (sources.count(source) > 1), text]
                words += [f"{path}={cell(value)}" for path, value in changes.items()]
                entries[" ".join(filter(None, words))] = (scenario.with_values(changes), rule)
    with simulator.cluster(cluster), terminal.progress_bar() as progress:
        comparison = experiments.compare(entries, runs, seed, engine, jobs, progress=progress)
    if as_json:
        terminal.print_json(comparison_document(comparison))
    else:
        terminal.show([comparison_section(comparison)])
    for note in comparison.notes:
        terminal.warn(note)
