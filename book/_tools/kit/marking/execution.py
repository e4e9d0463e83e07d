"""Runs a student's notebook so that a cell which hangs or crashes costs only its own marks."""

import copy
import subprocess
from pathlib import Path
from typing import Any

from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_output
from nbgrader.coursedir import CourseDirectory
from nbgrader.preprocessors import Execute
from traitlets import default

from .repair import NOTES, RAN_FOR_STUDENT, SET_AGAIN, answer_name, is_check

_IN_KERNEL = Path(__file__).with_name("in_kernel.py")
_MOST_RESTARTS = 3
_MOST_OUTPUTS, _MOST_CHARACTERS = 200, 100_000
_KILLED, _HUNG = "DeadKernelError", "CellTimeoutError"
_FAULTS = {
    _KILLED: "killed the kernel",
    _HUNG: "ran out of time, perhaps in an endless loop",
}


def master_folder(step: Any, resources: Any) -> Path:
    """The teacher's copy of the set that a step is working on."""
    course = CourseDirectory(config=step.config)
    name = resources["nbgrader"]["assignment"]
    return Path(course.format_path(course.source_directory, ".", name))


class ExecuteAroundFaults(Execute):
    @default("iopub_timeout")
    def _wait_for_output(self) -> int:
        return 15  # The usual 4 seconds can run out on a busy machine.

    @default("shutdown_kernel")
    def _do_not_wait_for_a_stuck_kernel(self) -> str:
        return "immediate"

    def preprocess(self, nb: NotebookNode, resources: Any = None, km: Any = None) -> Any:
        """Start again without any cell that stops the kernel."""
        self.left_out: dict[int, str] = {}
        data = sorted(path.name for path in master_folder(self, resources).glob("*.csv"))
        prelude = f"__import__('runpy').run_path({str(_IN_KERNEL)!r})['prepare']({data!r})"
        self.timeout_func = lambda cell: None if cell.source == prelude else self.timeout
        while True:
            attempt = copy.deepcopy(nb)
            attempt.cells.insert(0, new_code_cell(prelude))
            self.position = 0
            try:
                super().preprocess(attempt, resources, km)
            except (DeadKernelError, CellTimeoutError) as error:
                if self.position == 0:
                    raise
                self.left_out[self.position] = type(error).__name__
            else:
                del attempt.cells[0]
                attempt.metadata[NOTES] = [*attempt.metadata.get(NOTES, []), *_notes(attempt)]
                return attempt, resources

    def setup_kernel(self, **options: Any) -> Any:
        """Keep the kernel's own chatter out of the teacher's report."""
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        return super().setup_kernel(**options | quiet)

    def preprocess_cell(self, cell: NotebookNode, resources: Any, index: int) -> Any:
        self.position = index
        given_up = len(self.left_out) > _MOST_RESTARTS and index > max(self.left_out)
        if index in self.left_out or (given_up and cell.cell_type == "code"):
            fault = self.left_out.get(index, "NotRun")
            words = f"This cell {_FAULTS.get(fault, 'comes after too many crashes')}."
            cell.outputs = [new_output("error", ename=fault, evalue=words, traceback=[words])]
            return cell, resources
        # A student's `%history` would print the hidden checks into their feedback.
        self.execute_cell(cell, index, store_history=not is_check(cell))
        if index == 0 and (errors := _errors(cell)):
            raise RuntimeError(f"The marker's own Python failed: {errors[0].evalue}")
        return cell, resources

    def output(self, outs: list[NotebookNode], msg: Any, *arguments: Any) -> Any:
        """Keep errors, but not all that an endless loop prints."""
        if msg["msg_type"] != "error":
            printed = sum(len(out.get("text", "")) for out in outs)
            if len(outs) > _MOST_OUTPUTS or printed > _MOST_CHARACTERS:
                return None
        return super().output(outs, msg, *arguments)


def _errors(cell: NotebookNode) -> list[NotebookNode]:
    return [out for out in cell.get("outputs", []) if out.output_type == "error"]


def _notes(notebook: NotebookNode) -> list[str]:
    """What a teacher should look at before trusting the marks."""
    notes, surprises = [], []
    lost_marks = any(is_check(cell) and _errors(cell) for cell in notebook.cells)
    for cell in filter(_errors, notebook.cells):
        lines = [line for line in cell.source.splitlines() if line.strip()]
        start = next((line for line in lines if not line.startswith("#")), "")[:50]
        error = _errors(cell)[-1]
        if error.ename in _FAULTS:
            notes.append(f"The cell that begins `{start}` {_FAULTS[error.ename]}.")
        elif cell.metadata.get(SET_AGAIN):
            notes.append(f"`{answer_name(cell)}` is wrong, but gets a new value further down.")
        elif cell.metadata.get(RAN_FOR_STUDENT) and lost_marks:
            surprises.append(
                f"The cell that begins `{start}` ran for the student, but fails here with "
                f"{error.ename}: {error.evalue[:80]}."
            )
    # Later failures mostly follow from the first.
    return notes + surprises[:1]
