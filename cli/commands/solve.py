"""`secondhand solve`."""

from secondhand.cli import options


def solve(
    source: options.Source,
    settings: options.Settings = None,
    plan: options.PlanFile = None,
    as_json: options.Json = False,
) -> None:
    """Find the best policy and its expected results by formula alone."""
    from secondhand.cli import answers, inputs, terminal
    from secondhand.experiments.workflow import by_formula

    with inputs.scenario_from(source, settings, plan) as scenario:
        with terminal.progress_bar():
            answer = by_formula(scenario)
        answers.print_answer(answer, as_json=as_json)
        answers.write_plan(answer, plan)
