"""The commands that answer one scenario: run, solve and simulate; and examples to start from."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from secondhand.cli import options

if TYPE_CHECKING:
    from secondhand.experiments.workflow import Answer

PlanFile = Annotated[Path | None, typer.Option("--plan", metavar="FILE.csv", help="Save an ownership plan.")]
Sales = Annotated[
    int | None, typer.Option(min=1, max=10**9, help="Also give the warranty reserve for this many sales.")
]


def _deliver(
    answer: "Answer",
    as_json: bool,
    confidence: float = 0.95,
    sales: int | None = None,
    log: Path | None = None,
    plan: Path | None = None,
) -> int:
    """Print the answer and write its files. Returns the exit status."""
    from secondhand.cli import terminal
    from secondhand.experiments.reporting.documents import document, notes_of
    from secondhand.experiments.reporting.sections import sections
    from secondhand.models import Ownership, Plan
    from secondhand.support.files import write_csv

    if as_json:
        terminal.print_json(document(answer, confidence, sales))
    else:
        terminal.show(sections(answer, confidence, sales))
    for note in notes_of(answer, sales):
        terminal.warn(note)
    if log and "events" in answer.simulation and (events := answer.simulation["events"].log) is not None:
        write_csv(log, list(events.columns), events.itertuples(index=False))
    if plan and isinstance(answer.scenario, Ownership):
        actions = answer.scenario.actions()
        Plan.from_actions(actions, answer.scenario.reachable(actions)).to_csv(plan)
    elif plan:
        terminal.warn(f"{plan} was not written: only an ownership scenario has a plan.")
    return 130 if answer.partial else 1 if answer.agree is False else 0


def run(
    source: options.Source,
    settings: options.Settings = None,
    runs: options.Runs = None,
    seed: options.Seed = None,
    jobs: options.Jobs = None,
    precision: options.Precision = None,
    shortfall: Annotated[
        str | None,
        typer.Option(
            metavar="SHARE", help="Choose by the mean of the lifecycles beyond this quantile, say 95%."
        ),
    ] = None,
    sales: Sales = None,
    confidence: options.Confidence = "95%",
    log: options.Log = None,
    plan: PlanFile = None,
    report: Annotated[Path | None, typer.Option(metavar="FILE.html", help="Write a page to pass on.")] = None,
    cluster: options.Cluster = None,
    as_json: options.Json = False,
) -> None:
    """Find the best policy, simulate it with both engines, and say whether they agree."""
    from secondhand import experiments, simulator
    from secondhand.cli.inputs import scenario_from, share
    from secondhand.cli.terminal import progress_bar
    from secondhand.experiments.reporting.documents import require_risk

    level = share(confidence, "--confidence") or 0.95
    narrow, tail = share(precision, "--precision"), share(shortfall, "--shortfall")
    with simulator.cluster(cluster), scenario_from(source, settings, log, plan, report) as scenario:
        require_risk(scenario, level, sales)
        with progress_bar() as progress:
            answer = experiments.run(
                scenario, runs, seed, jobs, precision=narrow, shortfall=tail, log=bool(log), progress=progress
            )
        status = _deliver(answer, as_json, level, sales, log, plan)
        if report and not answer.partial:
            experiments.write_report(answer, report, Path(source).stem, confidence=level, sales=sales)
    raise typer.Exit(status)


def solve(
    source: options.Source,
    settings: options.Settings = None,
    plan: PlanFile = None,
    as_json: options.Json = False,
) -> None:
    """Find the best policy and its expected results by formula alone."""
    from secondhand.cli.inputs import scenario_from
    from secondhand.experiments.workflow import by_formula

    with scenario_from(source, settings, plan) as scenario:
        _deliver(by_formula(scenario), as_json, plan=plan)


def simulate(
    source: options.Source,
    settings: options.Settings = None,
    runs: options.Runs = None,
    seed: options.Seed = None,
    jobs: options.Jobs = None,
    engine: options.Engine = None,
    precision: options.Precision = None,
    policy: Annotated[str | None, typer.Option(metavar="FILE.py:NAME", help="A policy of your own.")] = None,
    sales: Sales = None,
    confidence: options.Confidence = "95%",
    log: options.Log = None,
    cluster: options.Cluster = None,
    as_json: options.Json = False,
) -> None:
    """Simulate a scenario. Open decisions are solved first."""
    from secondhand import simulator
    from secondhand.cli.inputs import policy_from, scenario_from, share
    from secondhand.cli.terminal import progress_bar
    from secondhand.experiments.reporting.documents import require_risk
    from secondhand.experiments.workflow import by_simulation

    level, narrow = share(confidence, "--confidence") or 0.95, share(precision, "--precision")
    rule = policy_from(policy) if policy else None
    with simulator.cluster(cluster), scenario_from(source, settings, log) as scenario:
        require_risk(scenario, level, sales)
        with progress_bar() as progress:
            answer = by_simulation(
                scenario,
                runs,
                seed,
                engine,
                jobs,
                precision=narrow,
                policy=rule,
                log=bool(log),
                progress=progress,
            )
        status = _deliver(answer, as_json, level, sales, log)
    raise typer.Exit(status)


def examples(
    name: Annotated[str | None, typer.Argument(help="The one to print.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Copy it there, with its tables.")] = None,
) -> None:
    """List the bundled scenarios, or print one to start from."""
    from secondhand.cli import terminal
    from secondhand.models.io import toml as storage

    if out:
        for path in storage.copy_examples(name, out):
            terminal.say(str(path))
    elif name:
        print(storage.example(name).read_text(encoding="utf-8"), end="")
    else:
        titles = {
            key: path.read_text(encoding="utf-8").partition("\n")[0]
            for key, path in storage.examples().items()
        }
        terminal.table(("name", "about"), [(key, title.strip("# ")) for key, title in titles.items()], 2)
