import json
from pathlib import Path

import nbformat
import pytest

from chlamlib.publishing._book import with_role


def test_a_run_uses_the_users_values_files_and_data_on_this_python(tiny, cli, monkeypatch):
    kernel = Path("jupyter/kernels/python3")
    kernel.mkdir(parents=True)
    other = {"argv": ["no-such-python"], "display_name": "Another Python", "language": "python"}
    (kernel / "kernel.json").write_text(json.dumps(other), encoding="utf-8")
    monkeypatch.setenv("JUPYTER_PATH", str(Path("jupyter").resolve()))
    Path("mine.txt").write_text("From my file.", encoding="utf-8")
    Path("pandas.py").write_text("a file of the user's that shares a package's name", encoding="utf-8")
    Path("elsewhere").mkdir()
    Path("elsewhere/note.txt").write_text("From the data.", encoding="utf-8")
    label = 'King\'s Lynn "West"\\'
    settings = ["-p", "rate", "2", "-p", "label", label, "-p", "file", "mine.txt", "-p", "draws", "1"]
    result = cli("run", "doubling", *settings, "--data", "elsewhere", "--out", "out {1}.ipynb")

    assert result.exit_code == 0 and result.stdout == ""
    notebook = nbformat.read("out {1}.ipynb", as_version=4)
    nbformat.validate(notebook)
    assert with_role(notebook.cells, "results")[0]["values"] == {"doubled": 4.0, "area": label}
    assert "From my file. From the data." in json.dumps(notebook)
    assert "Warning: Too few draws." in result.stderr and "Too few draws." in notebook.cells[0].source


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["doubling", "-p", "rat", "1"], "Did you mean 'rate'"),
        (["doubling", "-p", "rate", "1 + 1"], "rate must be a number"),
        (["doubling", "-p", "rate", "-1"], "rate must be at least 0"),
        (["doubling", "-p", "rate", "1", "-p", "rate", "2"], "given twice"),
        (["dubling"], "Did you mean 'doubling'"),
        (["index"], "Unknown chapter"),
        (["doubling", "--out", "kept.pdf"], ".ipynb or .html"),
        (["doubling", "--out", "source/notebooks/doubling.ipynb"], "own sources"),
    ],
)
def test_bad_input_exits_2_and_keeps_the_old_output(tiny, cli, arguments, message):
    Path("kept.html").write_text("old", encoding="utf-8")
    result = cli("run", "--out", "kept.html", *arguments)
    assert result.exit_code == 2 and message in result.stderr and "Traceback" not in result.stderr
    assert Path("kept.html").read_text(encoding="utf-8") == "old"


def test_a_kernel_that_dies_is_reported(tiny, cli):
    script = tiny.chapter("adding")
    script.write_text(
        script.read_text(encoding="utf-8") + "\n# %%\nimport os\nos._exit(1)\n", encoding="utf-8"
    )
    result = cli("run", "adding", "--out", "out.ipynb")
    assert result.exit_code == 1 and "adding stopped" in result.stderr and not Path("out.ipynb").exists()
