"""An answer as sections of words and tables. The terminal and the report show the same ones."""

from collections.abc import Sequence
from typing import NamedTuple

from secondhand.experiments.comparison import Comparison
from secondhand.experiments.reporting.advice import amount, figure, in_words, with_margin
from secondhand.experiments.reporting.documents import Risk, risk_of
from secondhand.experiments.uncertainty import Uncertainty
from secondhand.experiments.verdict import Verdict
from secondhand.experiments.workflow import Answer, Margin
from secondhand.models.ownership import Plan
from secondhand.simulator.result import Estimate

_PLAN_ROWS = 30
_RIVALS = {
    "doing_nothing": "doing nothing",
    "best_plan": "the best plan",
    "nearest_formula": "the nearest formula's policy",
    "best_mean": "the policy with the best mean",
}


class Section(NamedTuple):
    title: str
    lines: Sequence[str] = ()
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    words: int = 1
    """How many of the table's first columns hold words."""


def estimate_text(estimate: Estimate) -> str:
    return with_margin(estimate.mean, estimate.high - estimate.mean)


def _decisions(answer: Answer) -> Section:
    lines = (
        in_words(answer.scenario, answer.decisions)
        + ["Your own policy decides the rest."] * answer.own_policy
    )
    if not answer.converged:
        lines.append("The search did not converge, so a better policy may exist.")
    title = (
        "Recommendation" if answer.asked.open_decisions() and not answer.own_policy else "Policy, as given"
    )
    rows = list(plan.interventions()) if isinstance(plan := answer.decisions.get("plan"), Plan) else []
    if len(rows) > _PLAN_ROWS:
        rows[_PLAN_ROWS:] = [
            ("...", "", f"{len(rows) - _PLAN_ROWS} more rows; --plan FILE.csv saves them all")
        ]
    return Section(title, lines, ("period", "level", "action"), rows, words=3)


def _margin(answer: Answer, name: str, margin: Margin) -> str:
    scenario, estimate = answer.scenario, margin.simulation
    value = margin.analytic if margin.analytic is not None else estimate.mean if estimate else 0.0
    rival = _RIVALS[name] + (
        f" (which ignores {', '.join(answer.dropped)})" if name == "nearest_formula" else ""
    )
    ours = answer.metrics[scenario.objective]
    if abs(value) <= 1e-9 * abs(ours):
        return f"This is no better or worse than {rival}."
    theirs = abs(ours + scenario.sign * value)
    verb = "loses" if value < 0 else "saves" if scenario.sign > 0 else "gains"
    text = f"Against {rival}, this {verb} {amount(scenario, abs(value))}"
    text += f" ({abs(value) / theirs:.1%})" if theirs > 1e-9 * abs(ours) else ""
    if estimate and margin.analytic is None:
        text += f", give or take {figure(estimate.high - estimate.mean, 2)}"
    elif estimate:
        mean = estimate.mean if value >= 0 else -estimate.mean
        text += f"; by simulation {with_margin(mean, estimate.high - estimate.mean)}"
    return text + "."


def _doubt(answer: Answer, doubt: Uncertainty) -> list[str]:
    between = f"between {figure(doubt.low)} and {figure(doubt.high)}"
    lines = [
        f"Allowing for the error of the fitted lives, the {answer.scenario.objective} lies {between} (95%)."
    ]
    if doubt.still_best_share is not None and doubt.mean_regret is not None:
        held = f"The decisions stay the best in {doubt.still_best_share:.0%} of {doubt.draws} redrawn fits"
        lines.append(f"{held}, and lose {amount(answer.scenario, doubt.mean_regret, 2)} on average.")
    if doubt.failed_draws:
        lines.append(f"{doubt.failed_draws} redrawn fits gave no finite result, so the true range is wider.")
    return lines


def _outcome(answer: Answer) -> Section:
    scenario = answer.scenario
    value = amount(scenario, answer.metrics[scenario.objective], 6 if answer.analytic else 4)
    lines = [f"The expected {scenario.metrics()[scenario.objective].label} is {value}."]
    lines += [_margin(answer, name, margin) for name, margin in answer.margins.items()]
    if answer.no_formula:
        lines.append(f"No formula covers {answer.no_formula}, so the figures come from simulation.")
    if answer.candidates:
        aim = f" for the worst {100 - 100 * answer.shortfall:.3g}% of lifecycles" if answer.shortfall else ""
        lines.append(
            f"Of {answer.candidates} policies simulated, the best{aim} was played again on fresh numbers."
        )
    return Section(
        "What to expect", lines + (_doubt(answer, answer.uncertainty) if answer.uncertainty else [])
    )


def money_parts(answer: Answer) -> list[tuple[str, float]]:
    """The labelled parts of the cost, claims split by component, without those that are 0."""
    labels, names = answer.scenario.metrics(), answer.scenario.cost_parts()
    if by_component := [name for name in labels if name.endswith(".warranty_cost")]:
        names = [name for name in names if name != "warranty_cost"] + by_component
    return [(labels[name].label, answer.metrics[name]) for name in names if answer.metrics[name]]


def _money(answer: Answer) -> Section:
    parts, scenario = money_parts(answer), answer.scenario
    spent = sum(value for _, value in parts if value > 0) or 1.0
    unit = scenario.unit(scenario.metrics()[scenario.objective].unit)
    return Section(
        "Where the money goes",
        (),
        ("", unit, "share"),
        [(k, figure(v), f"{v / spent:.0%}") for k, v in parts],
    )


def _routes(answer: Answer) -> Section:
    scenario, results = answer.scenario, answer.simulation
    failed = {(gap.metric, gap.engine) for gap in answer.verdict.disagreements} if answer.verdict else set()
    suspect, rows = {metric for metric, _ in failed}, []
    for name, metric in scenario.metrics().items():
        detail = name in scenario.cost_parts() or name.endswith(".warranty_cost")
        values = [answer.metrics[name], *(result.metrics[name].high for result in results.values())]
        if name in suspect or name == scenario.objective or (not detail and any(values)):
            unit = scenario.unit(metric.unit.removeprefix("{money} "))
            row = [
                f"{name} ({unit})" if unit else name,
                *([figure(answer.analytic[name], 6)] if answer.analytic else []),
            ]
            rows.append(
                row
                + [estimate_text(r.metrics[name]) + " !" * ((name, e) in failed) for e, r in results.items()]
            )
    lines = [
        f"{name}: {result.runs:,} runs, seed {result.seed}" + " (PARTIAL: interrupted)" * result.partial
        for name, result in results.items()
    ]
    title = "Formula against simulation" if answer.analytic and results else "Results"
    header = ("", *["formula"] * bool(answer.analytic), *results)
    return Section(title, ["; ".join(lines) + ". Margins are 95% intervals."] if lines else [], header, rows)


def _risk(answer: Answer, risk: Risk) -> Section:
    scenario, share = answer.scenario, f"{100 * risk.confidence:g}%"
    most, rest = figure(risk.quantile), figure(risk.expected_shortfall)
    lines = [
        f"{share} of lifecycles cost at most {most}; the worst {100 - 100 * risk.confidence:g}% average {rest}."
    ]
    if risk.reserve is not None:
        money = f"{figure(risk.reserve)} {scenario.currency}".strip()
        lines.append(
            f"A reserve of {money} covers the claims on {risk.sales:,} sales with {share} confidence."
        )
    return Section("Risk", lines)


def _verdict(answer: Answer, verdict: Verdict) -> Section:
    objective, rate = answer.scenario.objective, verdict.false_alarm_rate
    if not verdict.agree:
        lines = [
            f"The routes DISAGREE: do not act on these figures. Chance does this once in {1 / rate:,.0f} runs."
        ]
        for gap in verdict.disagreements:
            seen = f"{gap.engine} gives {figure(gap.found, 6)} against {figure(gap.expected, 6)}"
            lines.append(f"{gap.metric}: {seen}; chance explains a gap of up to {figure(gap.allowed, 2)}.")
        return Section("Verdict", lines)
    engines = "both engines" if len(answer.simulation) > 1 else "the simulation"
    routes = f"The formula and {engines}" if answer.analytic else engines.capitalize()
    smallest, size = verdict.smallest_gap(objective), abs(answer.metrics[objective])
    relative = f" ({figure(100 * smallest / size, 2)}%)" if size else ""
    agreement = f"{routes} agree on all {len(answer.metrics)} metrics (false-alarm rate {rate:g})."
    return Section(
        "Verdict",
        [agreement, f"A gap in {objective} above {figure(smallest, 2)}{relative} would have shown."],
    )


def sections(answer: Answer, confidence: float = 0.95, sales: int | None = None) -> list[Section]:
    found = [_decisions(answer), _outcome(answer), _money(answer)]
    if risk := risk_of(answer, confidence, sales):
        found.append(_risk(answer, risk))
    found.append(_routes(answer))
    return [section for section in found if section.lines or section.rows] + (
        [_verdict(answer, answer.verdict)] if answer.verdict else []
    )


def comparison_section(comparison: Comparison) -> Section:
    scenario, (best, *others) = comparison.scenario, comparison.ranking
    lines = [
        f"{comparison.runs:,} runs each on the {comparison.engine} engine, seed {comparison.seed}; 95% intervals."
    ]
    if close := [rank.name for rank in others if rank.behind.low <= 0]:
        lines.append(f"Too close to tell from {best.name}: {'; '.join(close)}.")
    rows = [(best.name, estimate_text(best.objective), "", "")]
    rows += [
        (r.name, estimate_text(r.objective), estimate_text(r.behind), f"{r.variance_saved:.0%}")
        for r in others
    ]
    label = f"{scenario.objective} ({scenario.unit(scenario.metrics()[scenario.objective].unit)})"
    return Section("Ranking, best first", lines, ("", label, "behind the best", "variance saved"), rows)
