"""An answer that shows itself in a notebook or a paper. The rest of this folder imports `Answer`, so it cannot."""

from secondhand.experiments.answer import Answer
from secondhand.experiments.reporting.documents import notes_of
from secondhand.experiments.reporting.goals import broken_limits, goal_lines
from secondhand.experiments.reporting.outcome import error_of_fits
from secondhand.experiments.reporting.sections import routes_section, sections, verdict_section
from secondhand.interface.display import NOT_CONVERGED, decision_sections, decisions_text, short_name
from secondhand.simulator.display import PARTIAL, estimate_text
from secondhand.support.display import Display, Displayed, Section, counted, one_line
from secondhand.support.formatting import significant
from secondhand.support.illustrations import Drawn, Target


def warnings_of(answer: Answer) -> list[str]:
    """What must be known before any of the answer's numbers is used."""
    warnings = answer.verdict.warnings()[:1] if answer.verdict else []
    if answer.partial:
        warnings.append(PARTIAL)
    if not answer.converged:
        warnings.append(NOT_CONVERGED)
    return warnings + broken_limits(answer)


def checked_results(answer: Answer) -> list[Section]:
    """The routes side by side, with the goal and the verdict."""
    return [routes_section(answer), Section("Goal", goal_lines(answer)), verdict_section(answer)]


def summary(answer: Answer) -> list[str]:
    """The facts for a `repr`: the objective, the goal, the verdict, and what qualifies them."""
    objective = answer.scenario.objective
    result = answer.sharpest
    facts = []
    if answer.analytic and objective in answer.analytic:
        facts.append(f"{short_name(objective)} {significant(answer.analytic[objective], 6)}")
    elif result:
        facts.append(f"{short_name(objective)} {estimate_text(result.objective)}")
    aim = answer.scenario.aim()
    if not aim.is_objective and answer.is_by_formula:
        facts.append(f"goal {significant(aim.value(answer.metrics), 6)}")
    elif not aim.is_objective and result and result.goal:
        facts.append(f"goal {estimate_text(result.goal)}")
    if broken_limits(answer):
        facts.append("a limit is BROKEN")
    if answer.verdict and not answer.verdict.conclusive:
        facts.append("the check is INCONCLUSIVE")
    else:
        facts.append(
            {True: "the routes agree", False: "the routes DISAGREE", None: "no verdict"}[answer.agree]
        )
    if answer.partial:
        facts.append("PARTIAL")
    if not answer.converged:
        facts.append("NOT converged")
    return [*facts, counted(len(notes_of(answer)), "note")]


class DisplayedAnswer(Answer, Displayed):
    """An `Answer`, with its table for notebooks, `to_latex` and `plot`."""

    def __repr__(self) -> str:
        return one_line("Answer", decisions_text(self.decisions), *summary(self))

    def _display(self) -> Display:
        return Display(sections(self), warnings_of(self), notes_of(self))

    def _display_for_paper(self) -> Display:
        parameters = self.setup.policy_decisions()
        own = {path: value for path, value in self.decisions.items() if path not in parameters}
        found = [*decision_sections(self.scenario, own, parameters), *checked_results(self)]
        if self.uncertainty:
            found.append(Section("", error_of_fits(self, self.uncertainty)))
        return Display(found, warnings_of(self), notes_of(self))

    def plot(
        self,
        figure: str | None = None,
        *,
        ax: Target = None,
        panel: str | None = None,
        confidence: float = 0.95,
    ) -> Drawn:
        """Draw one of the report's figures.

        Parameters
        ----------
        figure : str, optional
            "profile", "money", "distribution", "timelines", "agreement", or one of the kind's own, such as
            "plan". By default, the report's first.
        ax : Axes or sequence of Axes, optional
            Where to draw; by default, a new figure of pyplot's. One Axes takes the first panel.
        panel : str, optional
            The one panel to draw, such as a decision's path in "profile".
        confidence : float
            For the quantile in "distribution".

        Returns
        -------
        Axes, or an array of them for several panels
        """
        from secondhand.experiments.reporting.figures import figure_of

        return figure_of(self, figure, panel, confidence).plot(ax, panel)
