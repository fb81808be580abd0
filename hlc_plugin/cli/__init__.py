"""The `hlc` command. Each subcommand is the function `command` of the module of its name, imported when it is used."""

import gc
import importlib
import os
import pkgutil
import sys
import traceback
import warnings
from collections.abc import Sequence
from typing import Any

import typer

from hlc_plugin.errors import HLCError, InternalError
from hlc_plugin.version import __version__

COMMANDS = [module.name.replace("_", "-") for module in pkgutil.iter_modules(__path__) if module.name != "common"]


def _application(names: Sequence[str]) -> typer.Typer:
    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)

    @app.callback(context_settings={"help_option_names": ["-h", "--help"]})
    def hlc() -> None:
        """A constraint solver whose when, where and how much of strong consistency are plugins."""

    for name in names:
        module = importlib.import_module(f"{__name__}.{name.replace('-', '_')}")
        app.command(name)(module.command)
    return app


def _warn(message: Any, *details: Any, **more: Any) -> None:
    print(f"hlc: warning: {message}", file=sys.stderr)


def run(arguments: Sequence[str]) -> int:
    """Run a command and return its exit status: 0 for any answer, 2 for bad input or usage, 1 for an internal error."""
    if [*arguments] == ["--version"]:
        print(f"hlc {__version__}")
        return 0
    app = _application(arguments[:1] if arguments and arguments[0] in COMMANDS else COMMANDS)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _warn
            return app([*arguments] or ["--help"], prog_name="hlc", standalone_mode=False) or 0
    except HLCError as error:
        internal = isinstance(error, InternalError)
        print(f"hlc: {'internal error' if internal else 'error'}: {error}", file=sys.stderr)
        return 1 if internal else 2
    except (KeyboardInterrupt, typer.Abort):
        print("hlc: interrupted", file=sys.stderr)
        return 130
    except MemoryError:
        print("hlc: error: out of memory", file=sys.stderr)
        return 1
    except Exception as error:
        if hasattr(error, "format_message"):  # a usage error of the option parser
            print(f"hlc: error: {' '.join(error.format_message().split())}", file=sys.stderr)
            return 2
        traceback.print_exc()
        return 1


def main() -> None:
    status = run(sys.argv[1:])
    try:
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    # Freeing a large model object by object would take a good part of the time that solving it did.
    gc.freeze()
    sys.exit(status)
