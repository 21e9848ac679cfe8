"""Doing a workshop's exercises as a learner would."""

import copy

from nbformat.v4 import new_code_cell

from chlamlib.publishing._book import new_notebook, tags
from chlamlib.publishing._execute import execute_notebook
from chlamlib.publishing._plain import solves

_TAKE_ANSWER = "def answer(value, **_):\n    global my_answer\n    my_answer = value\n"


def verdicts(learner, solved, folder):
    """What each check prints with no answer, with the solution's code filled in, and with a wrong answer."""
    cells = []
    for cell in copy.deepcopy(learner.cells):
        cells.append(cell)
        for label in (tag.removeprefix("check:") for tag in tags(cell) if tag.startswith("check:")):
            code = [
                each.source for each in solved.cells if solves(each) == label and each.cell_type == "code"
            ]
            for attempt in ("\n".join([_TAKE_ANSWER, *code]), "my_answer = 3 * abs(my_answer) + 1"):
                cells += [new_code_cell(attempt), copy.deepcopy(cell)]
    printed = {}
    for cell in execute_notebook(new_notebook(cells), "learner", folder).without_warnings("learner").cells:
        for label in (tag.removeprefix("check:") for tag in tags(cell) if tag.startswith("check:")):
            printed.setdefault(label, []).append(cell.outputs[0].text.split(":")[0].split(".")[0])
    return printed


EXPECTED = ["Not answered yet", "Correct", "Not yet"]
