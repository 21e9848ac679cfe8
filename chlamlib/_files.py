"""Atomic writing, YAML reading and the data folder."""

import os
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from chlamlib._errors import InputError

DATA_VARIABLE = "CHLAMLIB_DATA"


@contextmanager
def atomic_path(path: str | Path) -> Iterator[Path]:
    """Yield a temporary file that replaces ``path`` only if the block finishes."""
    path = Path(path)
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file to write.")
    temporary = path.with_name(f".{uuid.uuid4().hex[:12]}.partial{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        temporary.replace(path)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror or error}. "
            "Close it if another program has it open, or choose another place."
        ) from error
    finally:
        if temporary.exists():
            temporary.unlink()


def write_text(path: str | Path, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic_path(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")


def parse_yaml(text: str | bytes) -> Any:
    """Parse YAML safely, reading ``3e-3`` as a number and refusing a repeated key."""
    import yaml

    class Loader(yaml.SafeLoader):
        def construct_mapping(self, node: Any, deep: bool = False) -> Any:
            seen = set()
            for key, _ in node.value:
                if isinstance(key, yaml.ScalarNode):
                    if key.value in seen:
                        raise yaml.MarkedYAMLError(
                            None, None, f"{key.value!r} is given twice", key.start_mark
                        )
                    seen.add(key.value)
            return super().construct_mapping(node, deep)

    Loader.add_implicit_resolver(
        "tag:yaml.org,2002:float", re.compile(r"^[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+$"), list("-+0123456789.")
    )
    return yaml.load(text, Loader)


def read_yaml(path: str | Path) -> dict[Any, Any]:
    """Read a YAML file of ``name: value`` entries."""
    import yaml

    try:
        content = parse_yaml(Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the name and folder.") from error
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(
            f"{path}{line}: {error.problem}. Write each entry once, as 'name: value'."
        ) from error
    except yaml.YAMLError as error:
        raise InputError(f"{path} is not UTF-8 text. Save it as UTF-8 and try again.") from error
    if not isinstance(content, dict):
        raise InputError(f"{path} has no 'name: value' entries. Write one on each line.")
    return content


def data_folder(given: str | Path | None = None) -> Path | None:
    """The data folder: ``given``, else ``CHLAMLIB_DATA``, else ``./data`` if it exists, else None."""
    named = given or os.environ.get(DATA_VARIABLE)
    if not named:
        return Path("data").resolve() if Path("data").is_dir() else None
    if not Path(named).is_dir():
        source = "" if given else f" (from {DATA_VARIABLE})"
        raise InputError(
            f"The data folder {named}{source} does not exist. "
            "Correct the path, or fill it with 'chlamlib download'."
        )
    return Path(named).resolve()


def data_path(relative: str) -> Path | None:
    """A file or folder inside the data folder, or None when it is not there."""
    folder = data_folder()
    return folder / relative if folder and (folder / relative).exists() else None
