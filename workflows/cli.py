"""The `gaugescan` command: finds the commands, and turns errors into one message and an exit code."""

import atexit
import gc
import os
import signal
import sys
import warnings
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules
from typing import Annotated, Any

import typer

from ..sweep.errors import InputError, RunError
from .commands.shared.words import ListsCommand
from .notes import Caveat

RESUME = "Finished points are kept; the same command goes on from there."


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"gaugescan {version('gaugescan')}")
        raise typer.Exit


def _top(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """Scan the cost of simulating SU(2) lattice gauge theory on a quantum computer."""


def make_app(first_word: str | None = None) -> typer.Typer:
    """The application. If the first word is a command, only that one is loaded."""
    app = typer.Typer(
        add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
    )
    app.callback()(_top)
    modules = iter_modules([str(Path(__file__).with_name("commands"))])
    names = {module.name.replace("_", "-"): module.name for module in modules if not module.ispkg}
    for name in [first_word] if first_word in names else names:
        command = import_module(f".commands.{names[name]}", __package__).command
        # The list of commands would cut a summary short, unless it is given.
        summary = " ".join((command.__doc__ or "").partition("\n\n")[0].split())
        app.command(name, cls=ListsCommand, short_help=summary)(command)
    return app


def _say_caveats_once() -> None:
    said: set[str] = set()
    show_others = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *rest: Any, **options: Any) -> None:
        if category is not Caveat:
            show_others(message, category, *rest, **options)
        elif str(message) not in said:
            said.add(str(message))
            print(f"note: {message}", file=sys.stderr)

    warnings.simplefilter("always", Caveat)
    warnings.showwarning = show


def main() -> None:
    # The libraries make many lasting objects, which the collector would walk again and again as they
    # load, and for most of half a second at exit.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    _say_caveats_once()
    # A batch system asks a job to end with SIGTERM; that must cancel our own jobs, as Ctrl-C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        make_app(sys.argv[1] if len(sys.argv) > 1 else None)()
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except RunError as error:
        print(f"error: {error}\n{RESUME}", file=sys.stderr)
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
