"""Turn the docstrings' reStructuredText maths and roles into Markdown for the site.

A forecaster's docstring is completed when its class is made, so that one is read by importing it.
"""

import inspect
import re
from typing import Any

import griffe

_DISPLAY = re.compile(r"^\.\. math::\s*(.+?)(?=\n\n|\Z)", re.MULTILINE | re.DOTALL)
_INLINE = re.compile(r":math:`([^`]+)`")
_ROLE = re.compile(r":(?:class|func|meth|mod):`~?([^`]+)`")
# griffe would show the first of these choices as the default, whatever the real one is.
_CHOICES = re.compile(r"^(\w+ : )\{(.+)\}", re.MULTILINE)
# It would also give each parameter of a shared entry the type and default of the first.
_SHARED_ENTRY = re.compile(
    r"^(\w+(?:, \w+)+)( : .+?)?(?:, default=.+)?\n((?: +.+\n?)*)", re.MULTILINE
)


def _one_entry_each(entry: re.Match[str]) -> str:
    names, kind, description = entry.groups("")
    return "".join(f"{name}{kind}\n{description.rstrip()}\n" for name in names.split(", "))


class Roles(griffe.Extension):
    """Rewrites each docstring as it is loaded."""

    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        """Rewrite one object's docstring."""
        if obj.docstring:
            decorators = obj.decorators if obj.is_class else []
            if any("with_shared_parameters" in str(one.value) for one in decorators):
                obj.docstring.value = inspect.getdoc(griffe.dynamic_import(obj.path))
            text = _DISPLAY.sub(lambda m: f"$$\n{' '.join(m[1].split())}\n$$", obj.docstring.value)
            text = _INLINE.sub(lambda m: f"${' '.join(m[1].split())}$", text)
            text = _SHARED_ENTRY.sub(_one_entry_each, _CHOICES.sub(r"\1one of \2", text))
            obj.docstring.value = _ROLE.sub(r"`\1`", text)
