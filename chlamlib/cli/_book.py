"""The commands that execute chapters: build, run, sweep and workshop."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from chlamlib._files import data_folder

_PATH = click.Path(path_type=Path)
_data = click.option(
    "--data", type=_PATH, metavar="DIR", help="The data folder.  [default: $CHLAMLIB_DATA, or ./data]"
)
_jobs = click.option(
    "--jobs", type=click.IntRange(1), metavar="N", help="Runs at once.  [default: the cores, up to 4]"
)


def _report(message: str) -> None:
    click.echo(message, err=True)


@contextmanager
def _plain_failures() -> Iterator[None]:
    """A chapter's failure exits 1 with the chapter's own traceback, and none of ours."""
    from chlamlib.publishing._execute import BuildError

    try:
        yield
    except BuildError as error:
        raise click.ClickException(str(error)) from error


@click.command()
@click.option("--out", type=_PATH, metavar="DIR", default="_build/html", show_default=True, help="The site.")
@_data
@click.option("--parameters", type=_PATH, metavar="FILE.yml", help="Values to use in place of the defaults.")
@click.option(
    "--chapter", "chapters", metavar="NAME", multiple=True, help="Run only this chapter. Repeatable."
)
@_jobs
def build(
    out: Path, data: Path | None, parameters: Path | None, chapters: tuple[str, ...], jobs: int | None
) -> None:
    """Run the chapters and build the book as a website."""
    from chlamlib.publishing import _build
    from chlamlib.publishing._book import Book

    with _plain_failures():
        _build.build(
            Book.find(),
            out,
            data=data_folder(data),
            parameters=parameters,
            chapters=chapters,
            jobs=jobs,
            report=_report,
        )
    _report(f"Built the book. Open {out / 'index.html'}")


COMMANDS = [build]
