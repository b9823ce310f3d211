"""Run the notebooks in this folder, or those named, and store their outputs."""

import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient

# Whether a progress bar appears depends on the machine's speed, so none is kept.
_NO_BARS = "import sktime_lm._progress as _p; _p.PATIENCE = float('inf')"


def execute(path: Path) -> nbformat.NotebookNode:
    """Return the notebook with fresh outputs. A cell that fails raises."""
    notebook = nbformat.read(path, as_version=4)
    arguments = [f"--IPKernelApp.exec_lines={_NO_BARS}", "--HistoryManager.enabled=False"]
    client = NotebookClient(
        notebook, timeout=900, record_timing=False, coalesce_streams=True, extra_arguments=arguments
    )
    return client.execute()


if __name__ == "__main__":
    for path in map(Path, sys.argv[1:] or sorted(Path(__file__).parent.glob("*.ipynb"))):
        nbformat.write(execute(path), path)
        print(f"Ran {path.name}")
