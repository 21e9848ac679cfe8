"""The ``chlamlib`` command: argument handling only.

Each module here lists its click commands in ``COMMANDS``, and imports heavy packages inside them, so
that ``--help`` is instant.
"""

import importlib
import pkgutil
import warnings
from typing import Any

import click

from chlamlib import InputError, ReliabilityWarning, __version__

__all__ = ["main"]


class _BadInput(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    """Turns the library's errors and warnings into plain messages on stderr."""

    def invoke(self, ctx: click.Context) -> Any:
        with warnings.catch_warnings():
            warnings.simplefilter("always", ReliabilityWarning)
            warnings.showwarning = lambda message, *_, **__: click.echo(f"Warning: {message}", err=True)
            try:
                return super().invoke(ctx)
            except InputError as error:
                raise _BadInput(str(error)) from error


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(__version__, prog_name="chlamlib")
def main() -> None:
    """Estimate chlamydia prevalence and incidence from surveillance counts, and build the book."""


for _module in pkgutil.iter_modules(__path__):
    for _command in importlib.import_module(f"{__name__}.{_module.name}").COMMANDS:
        main.add_command(_command)
