"""Runs a notebook, and writes it with its outputs as Markdown."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbformat import NotebookNode


def executed(path: Path) -> NotebookNode:
    """It runs in an empty folder. A cell that fails raises an error."""
    # With no folders to search, the kernel is this interpreter, whatever others the user has registered.
    kernel = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    with tempfile.TemporaryDirectory() as folder:
        return NotebookClient(nbformat.read(path, 4), kernel, timeout=600).execute(cwd=folder, cleanup_kc=True)


def as_markdown(notebook: NotebookNode) -> str:
    return "\n\n".join(block for cell in notebook.cells for block in _blocks(cell)) + "\n"


def _blocks(cell: NotebookNode) -> Iterator[str]:
    yield f"```python\n{cell.source}\n```" if cell.cell_type == "code" else cell.source
    for output in cell.get("outputs", ()):
        data = output.get("data", {})
        if "image/png" in data:
            yield f"![The figure that the cell above draws](data:image/png;base64,{data['image/png'].strip()})"
        elif "text/html" in data:
            yield f'<div class="cell-output">\n{data["text/html"]}\n</div>'
        elif output.get("name") != "stderr":  # libraries' warnings hold the paths of this machine
            yield f"```text\n{data.get('text/plain', output.get('text', '')).rstrip()}\n```"
