"""The cell that checks one answer: its type in sight of the student, and its value hidden."""

from dataclasses import dataclass, field
from typing import Any

BEGIN_HIDDEN, END_HIDDEN = "### BEGIN HIDDEN TESTS", "### END HIDDEN TESTS"


@dataclass(frozen=True)
class Check:
    name: str
    accepted: list[Any]
    within: float = 0
    mistakes: dict[str, Any] = field(default_factory=dict)  # by the advice that each earns

    def source(self) -> str:
        """Code that needs only NumPy, and leaves the student's variable as it is."""
        is_text = isinstance(self.accepted[0], str)
        kind = "one code, as text" if is_text else "one number"
        value, advice = f"numpy.asarray({self.name}).item()", f'"Give {kind}."'
        lines = [
            f"# This cell checks only that `{self.name}` is {kind}.",
            "import numpy",
            "",
            f"assert numpy.size({self.name}) == 1, {advice}",
        ]
        if is_text:
            lines.append(f"assert isinstance({value}, str), {advice}")
        lines += [
            f"_given = {value}.strip().upper()" if is_text else f"_given = float({value})",
            BEGIN_HIDDEN,
            f"if not ({' or '.join(map(self._equals, self.accepted))}):",
            *(f"    assert not {self._equals(v)}, {why!r}" for why, v in self.mistakes.items()),
            '    raise AssertionError("Not right.")',
            END_HIDDEN,
        ]
        return "\n".join(lines)

    def _equals(self, value: Any) -> str:
        if isinstance(value, str):
            return f"_given == {value.upper()!r}"
        return f"numpy.abs(_given - {float(value):.6f}) <= {self.within:g}"


def visible_part(source: str) -> str:
    before, _, hidden = source.partition(BEGIN_HIDDEN)
    return (before + hidden.partition(END_HIDDEN)[2]).strip()
