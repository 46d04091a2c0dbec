from pathlib import Path

import nbclient
import nbformat
import pytest

import codec

FOLDER = Path(__file__).parent.parent / "notebooks"


@pytest.mark.parametrize("name", ["compare-codecs", "jpeg-and-ezw", "palettes"])
def test_notebook_runs_and_shows_pictures(name, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(codec.__file__).parent.parent))
    notebook = nbformat.read(FOLDER / f"{name}.ipynb", 4)
    nbclient.NotebookClient(
        notebook, timeout=900, resources={"metadata": {"path": FOLDER}}
    ).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)
