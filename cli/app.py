"""The `secondhand` command."""

import io
import sys
import traceback
from typing import Annotated

import typer

from secondhand.cli import status
from secondhand.cli.commands.compare import compare
from secondhand.cli.commands.examples import examples
from secondhand.cli.commands.fit import fit
from secondhand.cli.commands.forecast import forecast
from secondhand.cli.commands.quote import quote
from secondhand.cli.commands.reproduce import reproduce
from secondhand.cli.commands.run import run
from secondhand.cli.commands.simulate import simulate
from secondhand.cli.commands.solve import solve
from secondhand.cli.commands.sweep import sweep
from secondhand.support.errors import InputError, OptionError, UserCodeError
from secondhand.support.options import flag

app = typer.Typer(
    help="Decisions about used products, by formula and by simulation that checks it.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

for command in (run, solve, simulate, examples, sweep, compare, reproduce, fit, quote, forecast):
    app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        import secondhand

        print(secondhand.__version__)
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Typer takes options of the whole program from a callback."""


def main() -> None:
    """Run the command that the arguments name, and exit with its status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="secondhand")
    except InputError as error:
        from secondhand.cli.terminal import warn

        if isinstance(error, OptionError):
            error.key = flag(error.key)
        warn(str(error), "error")
        sys.exit(status.BAD_INPUT)
    except UserCodeError as error:
        from secondhand.cli.terminal import warn

        warn(str(error), "error in your code")
        sys.exit(status.FAULT)
    except Exception:
        traceback.print_exc()
        sys.exit(status.FAULT)  # Python's own 1 would read as "the routes disagree"
