"""The book's address on GitHub, once it has one, and the addresses that follow from it."""

import os
import re
from dataclasses import dataclass

from chlamlib._errors import InputError
from chlamlib.publishing._book import Book

# The branch on which the Pages workflow keeps plain notebooks for Colab, and their folder on Binder.
LAUNCH = "launch-notebooks"


@dataclass(frozen=True)
class Repository:
    url: str
    branch: str
    site: str | None  # the published book

    @classmethod
    def of(cls, book: Book) -> "Repository | None":
        """From the environment, where the Pages workflow puts it, or else from ``_config.yml``."""
        config = book.config()
        given = config.get("repository") or {}
        url = os.environ.get("CHLAMLIB_REPOSITORY") or given.get("url")
        if not url:
            return None
        url = str(url).rstrip("/").removesuffix(".git")
        branch = str(os.environ.get("CHLAMLIB_BRANCH") or given.get("branch") or "main")
        if not re.fullmatch(r"https://github\.com/[\w.-]+/[\w.-]+", url) or re.search(r"[^\w./-]", branch):
            raise InputError(
                f"Cannot use the repository {url}, branch {branch}. In _config.yml or CHLAMLIB_REPOSITORY, "
                "give it as https://github.com/OWNER/NAME, with a plain branch name."
            )
        site = os.environ.get("CHLAMLIB_BASEURL") or (config.get("html") or {}).get("baseurl")
        return cls(url, branch, site.rstrip("/") if site else None)

    @property
    def requirement(self) -> str:
        return f"git+{self.url}@{self.branch}"

    def launch_links(self, chapter: str) -> dict[str, str]:
        name = self.url.removeprefix("https://github.com/")
        file = f"{chapter}.ipynb"
        return {
            "Binder": f"https://mybinder.org/v2/gh/{name}/{self.branch}?urlpath=lab/tree/{LAUNCH}/{file}",
            "Colab": f"https://colab.research.google.com/github/{name}/blob/{LAUNCH}/{file}",
        }
