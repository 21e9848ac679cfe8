"""A Sphinx extension that fits autodoc to this library's dataclasses and published constants."""

import inspect
import re
import sys
from typing import Any

from sphinx.application import Sphinx
from sphinx.ext.autodoc import ClassDocumenter, DataDocumenter, ModuleDocumenter
from sphinx.pycode import ModuleAnalyzer
from sphinx.util import rst

_LONGEST_VALUE = 200  # characters
_COLON = "\ue000"  # a private-use character, which stands in while napoleon reads


class _Constant(DataDocumenter):
    """Lists every exported constant, with the comment above it wherever in the package it is defined.

    Autodoc alone leaves out those that are imported from a private module or have no ``#:`` comment.
    """

    @classmethod
    def can_document_member(cls, member: Any, membername: str, isattr: bool, parent: Any) -> bool:
        return isinstance(parent, ModuleDocumenter) and (isattr or not callable(member))

    def should_suppress_value_header(self) -> bool:
        return len(repr(self.object)) > _LONGEST_VALUE or "\n" in repr(self.object)

    def get_doc(self) -> list[list[str]]:
        name = self.objpath[-1]
        for module_name, module in list(sys.modules.items()):
            if module_name.startswith("chlamlib") and vars(module).get(name) is self.object:
                analyzer = ModuleAnalyzer.for_module(module_name)
                if marked := analyzer.find_attr_docs().get(("", name)):
                    return [list(marked)]
                if plain := re.search(rf"(?m)^((?:#.*\n)+){name}\b", analyzer.code):
                    return [[rst.escape(" ".join(line.lstrip("# ") for line in plain[1].splitlines())), ""]]
        return []


class _Class(ClassDocumenter):
    """Lets two public modules export one class. Links to where it is defined lead to the first."""

    def get_canonical_fullname(self) -> str | None:
        name = super().get_canonical_fullname()
        return None if name in self.env.domaindata["py"]["objects"] else name


def _hide_colons(app: Sphinx, what: str, name: str, member: Any, options: Any, lines: list[str]) -> None:
    """Napoleon would read the "Table A1" of "Table A1: the shares" as the value's type."""
    if lines and what in ("data", "attribute", "property"):
        lines[0] = lines[0].replace(":", _COLON)


def _restore_colons(app: Sphinx, what: str, name: str, member: Any, options: Any, lines: list[str]) -> None:
    lines[:] = [line.replace(_COLON, ":") for line in lines]


def _join_shared_fields(
    app: Sphinx, what: str, name: str, member: Any, options: Any, lines: list[str]
) -> None:
    """Sphinx would read the "mean," of two attributes described together, "mean, variance", as a type."""
    lines[:] = [
        re.sub(r"^:ivar \w+(, \w+)+:", lambda head: head[0].replace(", ", "/"), line) for line in lines
    ]


def _skip_bare_fields(
    app: Sphinx, what: str, name: str, member: Any, skip: bool, options: Any
) -> bool | None:
    """A dataclass's or named tuple's fields are in its signature and docstring already."""
    if what != "class":
        return None
    module = sys.modules[app.env.temp_data["autodoc:module"]]
    owner = getattr(module, app.env.temp_data["autodoc:class"], None)
    if not inspect.isclass(owner) or name not in inspect.get_annotations(owner):
        return None
    commented = ModuleAnalyzer.for_module(owner.__module__).find_attr_docs()
    return None if (owner.__qualname__, name) in commented else True


def _plain_defaults(
    app: Sphinx, what: str, name: str, member: Any, options: Any, signature: str | None, returns: str | None
) -> tuple[str, str | None] | None:
    """A default such as a dataclass's ``<factory>`` is not Python, and would leave the signature unparsed."""
    return (re.sub(r"<[^<>]+>", "...", signature), returns) if signature else None


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_autodocumenter(_Constant, override=True)
    app.add_autodocumenter(_Class, override=True)
    app.connect("autodoc-process-docstring", _hide_colons, priority=400)
    app.connect("autodoc-process-docstring", _restore_colons, priority=600)
    app.connect("autodoc-process-docstring", _join_shared_fields, priority=600)
    app.connect("autodoc-skip-member", _skip_bare_fields)
    app.connect("autodoc-process-signature", _plain_defaults)
    return {"parallel_read_safe": True}
