"""The `secondhand` command. Commands import what they need when they run, so that help is quick."""

import io
import sys
import traceback
from typing import Annotated

import typer

from secondhand.cli import answering, dealing, exploring
from secondhand.cli.commands import fit as fitting
from secondhand.cli.commands import reproduce as reproducing

app = typer.Typer(
    help="Decisions about used products, by formula and by simulation that checks it.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

for command in (
    answering.run,
    answering.solve,
    answering.simulate,
    answering.examples,
    exploring.sweep,
    exploring.compare,
    reproducing.reproduce,
    fitting.fit,
    dealing.quote,
    dealing.forecast,
):
    app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(version("secondhand"))
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Typer takes options of the whole program from a callback."""


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        app()
    except Exception as error:
        from secondhand.cli.terminal import warn
        from secondhand.support.errors import InputError, OptionError
        from secondhand.support.options import flag

        if isinstance(error, OptionError):
            error.key = flag(error.key)
        if isinstance(error, InputError):
            warn(str(error), "error")
            sys.exit(2)
        traceback.print_exc()
        sys.exit(3)  # Python's own 1 would read as "the routes disagree"
