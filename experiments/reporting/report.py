"""One page that stands alone: the answer, its figures, and what reruns it."""

import base64
import io
import math
import platform
import shlex
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from jinja2 import Environment

from secondhand.experiments.reporting import charts
from secondhand.experiments.reporting.documents import notes_of
from secondhand.experiments.reporting.profiles import profiles
from secondhand.experiments.reporting.sections import Section, money_parts, sections
from secondhand.experiments.workflow import Answer
from secondhand.models.inspection import Inspection
from secondhand.models.io.toml import dumps
from secondhand.models.ownership import Ownership
from secondhand.simulator import simulate
from secondhand.support.errors import InputError
from secondhand.support.files import PathLike, printable, write_text
from secondhand.support.plotting import drawing


class Picture(NamedTuple):
    caption: str
    data: str


def _picture(caption: str, height: float, draw: Callable[..., None], *arguments: Any) -> Picture:
    image = io.BytesIO()
    with drawing(8.5, height) as page:
        draw(page, *arguments)
        page.savefig(image, format="png", dpi=160)
    return Picture(caption, base64.b64encode(image.getvalue()).decode())


def _lifecycles(answer: Answer, seed: int) -> Picture:
    scenario = answer.scenario
    if isinstance(scenario, Inspection) and scenario.stock:
        brief = scenario.with_values({"stock.horizon": 4 * scenario.typical_life()})
        log = simulate(brief, 2, seed, jobs=1, log=True).log
        assert log is not None
        log = log[(log["lifecycle"] == 0) & log["subject"].isin([f"socket {n}" for n in range(1, 7)])]
        return _picture(
            "Some sockets, after the warm-up.", 3.4, charts.draw_lifecycles, scenario, log, "subject"
        )
    log = simulate(scenario, 6, seed, jobs=1, log=True).log
    return _picture(
        "Six simulated lifecycles, event by event.", 3.4, charts.draw_lifecycles, scenario, log, "lifecycle"
    )


def _pictures(answer: Answer, confidence: float) -> dict[str, list[Picture]]:
    """The figures, by the title of the section that they follow."""
    scenario, result = answer.scenario, answer.sharpest
    assert result is not None
    found: dict[str, list[Picture]] = {
        title: [] for title in ("What to expect", "Where the money goes", "Verdict")
    }
    if isinstance(scenario, Ownership):
        height = 0.6 + 2.6 * math.ceil(min(len(scenario.levels), 12) / 3)
        found["What to expect"].append(
            _picture("The plan, in every state that can occur.", height, charts.draw_plan, scenario)
        )
    if curves := profiles(answer):
        caption = (
            f"Each decision moved by itself, {'by formula' if answer.analytic else 'in short simulations'}."
        )
        found["What to expect"].append(
            _picture(caption, 0.4 + 2.6 * math.ceil(len(curves) / 3), charts.draw_profiles, scenario, curves)
        )
    if parts := money_parts(answer):
        height = 1 + 0.3 * min(len(parts), 14)
        found["Where the money goes"].append(
            _picture("The parts of the expected cost.", height, charts.draw_money, answer)
        )
    unit = (
        "lifecycle" if not isinstance(scenario, Inspection) else "replication" if scenario.stock else "cycle"
    )
    spread = (scenario, result.spreads["cost"], unit, confidence)
    found["Lifecycles"] = [
        _picture(
            f"The spread of cost over {result.runs:,} simulated {unit}s.", 3, charts.draw_spread, *spread
        ),
        _lifecycles(answer, result.seed),
    ]
    if answer.verdict:
        height = 1.2 + 0.22 * min(len(answer.metrics), 30)
        found["Verdict"].append(
            _picture(
                "Each estimate's gap from what it was tested against.", height, charts.draw_agreement, answer
            )
        )
    return found


def _command(answer: Answer) -> str:
    words = ["secondhand", "run", "scenario.toml"]
    for flag, value in answer.options.items():
        words += [] if value is None else [f"--{flag}", str(value)]
    return shlex.join(words)


def write_report(
    answer: Answer, path: PathLike, title: str = "", *, confidence: float = 0.95, sales: int | None = None
) -> None:
    """Write the answer of `run` as an HTML page that needs no other file."""
    found = sections(answer, confidence, sales)
    found.insert(3, Section("Lifecycles"))
    try:
        source = dumps(answer.asked)
    except InputError as error:
        source = f"# {error}"
    environment = Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True, finalize=printable)
    page = environment.from_string(
        Path(__file__).with_name("report.html.jinja").read_text(encoding="utf-8")
    ).render(
        title=title or answer.scenario.kind,
        agree=answer.agree,
        sections=found,
        pictures=_pictures(answer, confidence),
        notes=notes_of(answer, sales),
        source=source,
        command=_command(answer),
        versions={"Python": platform.python_version()}
        | {n: version(n) for n in ("secondhand", "numpy", "scipy", "simpy")},
    )
    write_text(path, page)
