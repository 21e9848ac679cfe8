"""The API reference: a page for each public module, found afresh at every build."""

import re
from pathlib import Path

from chlamlib._files import write_text
from chlamlib.publishing._book import PACKAGE

PAGE = "docs/api"


def public_modules() -> list[str]:
    """The modules that have an ``__all__`` and no leading underscore. The command line has its own pages."""
    names = []
    for path in PACKAGE.rglob("*.py"):
        parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
        parts = parts[:-1] if parts[-1] == "__init__" else parts
        private = "cli" in parts or any(part.startswith("_") for part in parts)
        if not private and re.search(r"(?m)^__all__\b", path.read_text(encoding="utf-8")):
            names.append(".".join(parts))
    return sorted(names)


def write_pages(folder: Path) -> list[str]:
    """Write the pages under the staging ``folder``, and give their names."""
    pages = []
    for module in public_modules():
        pages.append(f"{PAGE}/{module}")
        write_text(
            folder / f"{pages[-1]}.rst", f"{module}\n{'=' * len(module)}\n\n.. automodule:: {module}\n"
        )
    return pages
