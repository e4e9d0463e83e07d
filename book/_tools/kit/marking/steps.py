"""Adds our steps to those by which nbgrader marks a notebook and writes its feedback."""

from typing import Any

import nbformat
from nbformat import NotebookNode
from nbgrader.converters import Autograde, GenerateFeedback
from nbgrader.preprocessors import Execute, NbGraderPreprocessor
from traitlets.config import Config

from .checks import visible_part
from .execution import ExecuteAroundFaults, master_folder
from .released import MOVED_ANSWER, both_values_notice, todays_check
from .repair import is_check, repaired


class Repair(NbGraderPreprocessor):
    def preprocess(self, nb: NotebookNode, resources: Any) -> Any:
        path = master_folder(self, resources) / f"{resources['nbgrader']['notebook']}.ipynb"
        return repaired(nb, nbformat.read(path, as_version=4)), resources


class UpdateReleasedChecks(NbGraderPreprocessor):
    """Gives an older course today's checks in the marked copy, and leaves its folder alone."""

    def preprocess_cell(self, cell: NotebookNode, resources: Any, index: int) -> Any:
        if is_check(cell) and (
            check := todays_check(cell.source, master_folder(self, resources))
        ):
            cell.source = check.source()
            if check.name == MOVED_ANSWER and len(check.accepted) == 2:
                self.log.warning(both_values_notice(*check.accepted))
        return cell, resources


class HideAnswers(NbGraderPreprocessor):
    """Feedback keeps a failed check's advice. Its code and its traceback hold the answer."""

    def preprocess_cell(self, cell: NotebookNode, resources: Any, index: int) -> Any:
        if is_check(cell):
            cell.source = visible_part(cell.source)
            cell.outputs = [out for out in cell.outputs if out.output_type == "error"]
            for error in cell.outputs:
                error.traceback = [f"{error.ename}: {error.evalue}"]
        return cell, resources


def configure(config: Config) -> None:
    """Add the steps, around any that the teacher's own settings list."""

    def listed(converter: Any, name: str) -> list[Any]:
        usual = converter.class_traits()[name].default()
        chosen = config[converter.__name__].get(name, usual)
        steps = chosen if isinstance(chosen, list) else chosen.get_value(usual)
        return [s for s in steps if s not in (Repair, UpdateReleasedChecks, HideAnswers)]

    tidying = listed(Autograde, "sanitize_preprocessors")
    config.Autograde.sanitize_preprocessors = [Repair, *tidying, UpdateReleasedChecks]
    config.Autograde.autograde_preprocessors = [
        ExecuteAroundFaults if step is Execute else step
        for step in listed(Autograde, "autograde_preprocessors")
    ]
    config.GenerateFeedback.preprocessors = [
        HideAnswers,
        *listed(GenerateFeedback, "preprocessors"),
    ]
