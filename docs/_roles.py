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
            obj.docstring.value = _ROLE.sub(r"`\1`", text)
