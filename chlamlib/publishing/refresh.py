"""Rewrite chapters' stored notebooks: ``python -m chlamlib.publishing.refresh [NAME...]``."""

import os
import tempfile
from pathlib import Path

import click
import jupytext

from chlamlib._errors import InputError
from chlamlib._files import write_text
from chlamlib.publishing._book import Book, to_json
from chlamlib.publishing._execute import BuildError, Job, execute, side_by_side


def refresh(script: Path) -> None:
    """Execute a chapter without the data folder, and store it beside its script."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as empty:
        run = execute(Job(script, folder=Path(empty)))
    notebook = run.without_warnings(script.stem)
    if run.noise:
        raise BuildError(f"{script.stem} wrote to stderr, which its stored outputs cannot hold:\n{run.noise}")
    pairing = jupytext.reads(script.read_text(encoding="utf-8"), fmt="py:percent").metadata["jupytext"]
    pairing.pop("text_representation", None)
    notebook.metadata["jupytext"] = pairing
    write_text(script.with_suffix(".ipynb"), to_json(notebook))
    # Jupytext refuses to open a pair whose notebook is newer than its script.
    os.utime(script)


@click.command()
@click.argument("names", nargs=-1)
def main(names: tuple[str, ...]) -> None:
    """Rewrite the stored .ipynb of the chapters named, or of all of them."""
    book = Book.find()
    try:
        scripts = [book.chapter(name) for name in names or book.chapters()]
        with side_by_side(refresh, scripts, None) as finished:
            for script, _ in finished:
                click.echo(f"Refreshed {script.stem}", err=True)
    except (InputError, BuildError) as error:
        raise click.ClickException(str(error)) from error


if __name__ == "__main__":
    main()
