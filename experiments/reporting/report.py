"""One page that stands alone: the answer, its figures, and what reruns it."""

import base64
import io
import math
import platform
import shlex
from collections.abc import Callable, Sequence
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from jinja2 import Environment
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from secondhand.experiments.answer import Answer
from secondhand.experiments.reporting import charts
from secondhand.experiments.reporting.documents import notes_of
from secondhand.experiments.reporting.profiles import Profile, profiles
from secondhand.experiments.reporting.sections import MONEY, OUTCOME, VERDICT, Section, money_parts, sections
from secondhand.experiments.sweeps.cells import without_addresses
from secondhand.interface.wording import Illustration
from secondhand.models.io.scenario_files import dumps, python_objects
from secondhand.simulator import Result
from secondhand.simulator.simulators import covering
from secondhand.support.errors import InputError
from secondhand.support.files import PathLike, printable, write_text
from secondhand.support.plotting import drawing

_WIDTH = 8.5
_PANELS_ACROSS = 3
_LIFECYCLES = "Lifecycles"


class Picture(NamedTuple):
    """A drawn figure, as the page embeds it."""

    caption: str
    data: str


class Rerun(NamedTuple):
    """What gives the answer again."""

    command: str
    source: str
    is_file: bool
    """Whether the source is a scenario file, and no description of Python objects."""


def _picture(illustration: Illustration) -> Picture:
    image = io.BytesIO()
    with drawing(_WIDTH, illustration.height) as page:
        illustration.draw(page)
        page.savefig(image, format="png", dpi=160)
    return Picture(illustration.caption, base64.b64encode(image.getvalue()).decode())


def _one_panel(caption: str, height: float, draw: Callable[[Axes], None]) -> Illustration:
    return Illustration(caption, height, lambda page: draw(page.subplots()))


def _draw_profiles(answer: Answer, curves: Sequence[Profile], page: Figure) -> None:
    columns = min(len(curves), _PANELS_ACROSS)
    rows = math.ceil(len(curves) / columns)
    for number, profile in enumerate(curves, 1):
        charts.draw_profile(page.add_subplot(rows, columns, number), answer, profile)
    page.supylabel(charts.objective_label(answer), fontsize=9)


def _of_decisions(answer: Answer) -> list[Illustration]:
    found = answer.wording.illustrations()
    if curves := profiles(answer):
        how = "by formula" if answer.is_by_formula else "in short simulations"
        height = 0.4 + 2.6 * math.ceil(len(curves) / _PANELS_ACROSS)
        found.append(
            Illustration(
                f"Each decision moved by itself, {how}.", height, partial(_draw_profiles, answer, curves)
            )
        )
    return found


def _of_money(answer: Answer) -> list[Illustration]:
    bars = min(len(money_parts(answer)), charts.MOST_BARS)
    if not bars:
        return []
    return [
        _one_panel(
            "The parts of the expected cost.", 1 + 0.3 * bars, partial(charts.draw_money, answer=answer)
        )
    ]


def _of_lifecycles(answer: Answer, result: Result, confidence: float) -> list[Illustration]:
    found = []
    if "cost" in result.spreads:
        caption = f"The spread of cost over {result.runs:,} simulated {answer.wording.run_name}s."
        draw = partial(charts.draw_cost_distribution, result=result, confidence=confidence)
        found.append(_one_panel(caption, 3, draw))
    if covering(answer.setup, log=True):
        events = charts.timeline_events(answer, result.seed)
        if len(events):
            draw = partial(charts.draw_timelines, answer=answer, events=events)
            found.append(_one_panel(answer.wording.timelines().caption, 3.4, draw))
    return found


def _of_verdict(answer: Answer) -> list[Illustration]:
    if answer.verdict is None:
        return []
    height = 1.2 + 0.22 * min(len(answer.metrics), charts.MOST_METRICS)
    caption = "Each estimate's gap from what it was tested against."
    return [_one_panel(caption, height, partial(charts.draw_agreement, answer=answer))]


def _pictures(answer: Answer, result: Result, confidence: float) -> dict[str, list[Picture]]:
    """The figures, by the title of the section that they follow."""
    illustrations = {
        OUTCOME: _of_decisions(answer),
        MONEY: _of_money(answer),
        _LIFECYCLES: _of_lifecycles(answer, result, confidence),
        VERDICT: _of_verdict(answer),
    }
    return {title: [_picture(item) for item in items] for title, items in illustrations.items()}


def _rerun(answer: Answer) -> Rerun:
    options = {name: value for name, value in answer.options.items() if value is not None}
    if answer.asked_policy or python_objects(answer.asked):
        arguments = [f"{name}={value!r}" for name, value in options.items()]
        source = f"scenario = {answer.asked!r}"
        if answer.asked_policy:
            arguments.append("policy=policy")
            source += f"\npolicy = {answer.asked_policy!r}"
        return Rerun(
            f"secondhand.run(scenario, {', '.join(arguments)})", without_addresses(source), is_file=False
        )
    words = ["secondhand", "run", "scenario.toml"]
    for name, value in options.items():
        words += [f"--{name}", str(value)]
    return Rerun(shlex.join(words), dumps(answer.asked), is_file=True)


def _versions() -> dict[str, str]:
    packages = {name: version(name) for name in ("secondhand", "numpy", "scipy", "simpy")}
    return {"Python": platform.python_version()} | packages


def write_report(
    answer: Answer, path: PathLike, title: str = "", *, confidence: float = 0.95, sales: int | None = None
) -> None:
    """Write the answer of `run` as an HTML page with figures, which needs no other file.

    Parameters
    ----------
    answer : Answer
        What `run` gave.
    path : str or path
        The file to write.
    title : str, optional
        The page's heading. By default, the scenario's kind.
    confidence : float
        For the quantile of the cost, and for the reserve.
    sales : int, optional
        Also give the warranty reserve for this many sales.

    Examples
    --------
    >>> import secondhand as sh
    >>> answer = sh.run(sh.load("shredder-hammer"), runs=1000, seed=1)
    >>> sh.write_report(answer, "hammer.html", "Shredder hammer")
    """
    if not isinstance(answer, Answer) or answer.sharpest is None:
        raise InputError("must be what `run` gave, as the page shows its simulations", "answer")
    pictures = _pictures(answer, answer.sharpest, confidence)
    found = sections(answer, confidence, sales)
    if pictures[_LIFECYCLES]:
        before = [index for index, section in enumerate(found) if section.title in (OUTCOME, MONEY)]
        found.insert(before[-1] + 1, Section(_LIFECYCLES))
    environment = Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True, finalize=printable)
    template = environment.from_string(
        Path(__file__).with_name("report.html.jinja").read_text(encoding="utf-8")
    )
    page = template.render(
        title=title or answer.scenario.kind,
        agree=answer.agree,
        sections=found,
        pictures=pictures,
        notes=notes_of(answer, sales),
        rerun=_rerun(answer),
        versions=_versions(),
    )
    write_text(path, page)
