import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output
from stored_outputs import agrees

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize(
    ("stored", "new", "same"),
    [
        ("2.41% (1.9-3.0)", "2.47% (1.8-3.1)", True),
        ("356,000 infections", "349,500 infections", True),
        ("a change of -0.1", "a change of 0.0", True),
        ("2.41%", "2.90%", False),
        ("a change of -2.4", "a change of 2.4", False),
        ("2.41% higher", "2.41% lower", False),
        ("in 2012", "in 2013", False),
        ("1.0e-05", "9.0e-05", False),
        ("a &#42; b", "a &#43; b", False),
        ("1 and 2", "1 and 2 and 3", False),
    ],
)
def test_words_must_match_and_numbers_be_near(stored, new, same):
    assert agrees(stored, new) == same


def test_nbval_is_lenient_only_with_tagged_cells(tmp_path):
    def cell(printed, *tags):
        output = new_output("stream", name="stdout", text="mean 2.41\n")
        return new_code_cell(
            f"print({printed!r})", execution_count=1, outputs=[output], metadata={"tags": list(tags)}
        )

    cells = [cell("mean 2.45", "monte-carlo"), cell("mean 2.45"), cell("mean 3.45", "monte-carlo")]
    nbformat.write(new_notebook(cells=cells), tmp_path / "chapter.ipynb")
    for name in ("notebooks/conftest.py", "tests/stored_outputs.py"):
        shutil.copy(ROOT / name, tmp_path)
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "-q", "--color=no"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.startswith(".FF"), done.stdout
