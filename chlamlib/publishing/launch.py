"""Plain notebooks for Binder and Colab: ``python -m chlamlib.publishing.launch DIR``."""

from pathlib import Path

import click
import nbformat

from chlamlib._files import write_text
from chlamlib.publishing._book import Book, to_json
from chlamlib.publishing._plain import portable_notebook


def write_notebooks(book: Book, folder: Path) -> None:
    for name in book.chapters():
        stored = nbformat.read(book.chapter(name).with_suffix(".ipynb"), as_version=4)
        write_text(folder / f"{name}.ipynb", to_json(portable_notebook(book, f"notebooks/{name}", stored)))


@click.command()
@click.argument("folder", type=click.Path(path_type=Path))
def main(folder: Path) -> None:
    """Write every chapter to FOLDER, which must be new, with its stored outputs and no MyST."""
    if folder.exists():
        raise click.UsageError(f"{folder} exists already. Give a new folder.")
    write_notebooks(Book.find(), folder)


if __name__ == "__main__":
    main()
