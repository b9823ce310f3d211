"""Run each ``python`` block of the manual, and show what it prints and plots beneath it.

markdown-exec runs only blocks that carry its options, which would clutter the pages' source. So
this hook adds such a copy after each plain block. A failure logs a warning, which fails a strict
build.
"""

import base64
import contextlib
import io
import re
import tempfile
import warnings
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd

from sktime_lm.exceptions import LongMemoryWarning

_BLOCK = re.compile(r"^( *)```python\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
_page = contextlib.ExitStack()  # what a page's examples run under; closed once it is rendered


def figures() -> str:
    """Close the open figures, and return them as HTML images."""
    images = []
    for number in plt.get_fignums():
        png = io.BytesIO()
        plt.figure(number).savefig(png, format="png", dpi=110, bbox_inches="tight")
        data = base64.b64encode(png.getvalue()).decode()
        images.append(f'<p><img alt="The example\'s plot" src="data:image/png;base64,{data}"></p>')
    plt.close("all")
    return "".join(images)


def on_page_markdown(markdown: str, *, page: Any, **_: Any) -> str:
    """Follow each block with one that runs it, and one that shows its figures."""
    plt.switch_backend("agg")
    _page.close()  # in case the last page stopped the build
    _page.enter_context(contextlib.chdir(_page.enter_context(tempfile.TemporaryDirectory())))
    _page.enter_context(pd.option_context("display.width", 90, "display.max_columns", 20))
    _page.enter_context(warnings.catch_warnings())
    warnings.simplefilter("error", LongMemoryWarning)

    def with_results(block: re.Match[str]) -> str:
        indent, code = block.groups()
        session = f'exec="on" session="{page.file.src_uri}"'
        return (
            f"{block[0]}\n\n"
            f'{indent}```python {session} result="text"\n{code}{indent}```\n\n'
            f'{indent}```python exec="on" html="on"\n'
            f"{indent}import sys; print(sys.modules[{__name__!r}].figures(), end='')\n{indent}```"
        )

    return _BLOCK.sub(with_results, markdown)


def on_page_content(html: str, **_: Any) -> str:
    """Undo what `on_page_markdown` set up."""
    _page.close()
    return html
