"""The `rms` command. Nothing heavy is imported until a command runs."""

import importlib
import os
import signal
import sys
import warnings
from typing import Any, NoReturn

import click

from rmsframework.cli import inspect, plugins, report
from rmsframework.commands import COMMANDS
from rmsframework.errors import STOPPED, InputError, RmsError
from rmsframework.execution.own_rank import is_first_rank
from rmsframework.execution.startup import ONE_THREAD, check_address_space


class _Commands(click.Group):
    """The group of all subcommands. It turns an error into one message and an exit status."""

    def invoke(self, ctx: click.Context) -> Any:
        os.environ.update({**ONE_THREAD, **os.environ})
        warnings.showwarning = lambda message, *_, **__: _say(f"Warning: {message}")
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        try:
            check_address_space()
            return super().invoke(ctx)
        except RmsError as error:
            _exit(f"Error: {error}", 2 if isinstance(error, InputError) else 1)
        except MemoryError:
            _exit("Error: out of memory. Use a smaller input, or raise the limit of this job.", 1)
        except KeyboardInterrupt as error:
            _exit(str(error) or STOPPED, 1)


def _say(message: str) -> None:
    if is_first_rank():
        click.echo(message, err=True)


def _exit(message: str, status: int) -> NoReturn:
    _say(message)
    sys.exit(status)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="rmsframework")
def main() -> None:
    """Find out how a reputation management system (RMS) will be attacked.

    Start with: rms assess average
    """


for name in COMMANDS:
    main.add_command(importlib.import_module(f"{__name__}.{name}").command)
for command in (inspect.command, report.command, *plugins.COMMANDS):
    main.add_command(command)
