import shlex
from html.parser import HTMLParser
from pathlib import Path

import pytest

from secondhand.models.io.examples import example

HOSTILE = r"<script>alert(1)</script> $\frac{ &amp;"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts = [], {}
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        if self.tags and data.strip():
            self.texts.setdefault(self.tags[-1][0], []).append(data)


@pytest.mark.parametrize(
    ("name", "settings", "figures"),
    [
        ("appliance", [], 5),
        ("haul-truck", [], 5),
        ("reused-spares", [], 5),
        (
            "cone-crusher",
            [
                "inspection.interval=1",
                "stock={sockets=2, lead_time=1, horizon=30, warm_up=5}",
                "inspection.count=0",
            ],
            5,
        ),
    ],
)
def test_the_report_stands_alone_keeps_text_as_text_and_reruns(command, name, settings, figures):
    text = example(name).read_text().replace('name = "appliance"', f"name = '{HOSTILE}'")
    Path("case.toml").write_text(text)
    words = [word for setting in [f"currency='{HOSTILE}'", *settings] for word in ("--set", setting)]
    first = command("run", "case.toml", *words, "--runs", 300, "--seed", 1, "--report", "page.html", "--json")
    page = Page("page.html")
    assert not {"script", "link", "a", "iframe"} & {tag for tag, _ in page.tags}
    assert [keys["src"][:22] for tag, keys in page.tags if tag == "img"] == [
        "data:image/png;base64,"
    ] * figures
    assert any(HOSTILE in text for text in page.texts["p"])
    Path("scenario.toml").write_text(page.texts["pre"][0])
    rerun = next(text for text in page.texts["code"] if text.startswith("secondhand"))
    assert command(*shlex.split(rerun)[1:], "--json").json == first.json
