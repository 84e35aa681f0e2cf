"""What a file leaves unsaid: the questions that `select` answers, and the notices."""

from collections.abc import Mapping
from typing import Any

from ..runtime.checks import one_of
from .variables import ChoiceError

COMPONENTS, TIME_UNIT, ZEROS = "components", "time_unit", "zeros"
# The first answer to each is the usual one.
ANSWERS = {
    COMPONENTS: ("east-north", "along-grid"),
    TIME_UNIT: ("days", "hours", "minutes", "seconds"),
    ZEROS: ("land", "water"),
}


class Assumptions:
    """`choices` holds the options of each question that arose, and `answers` the one taken."""

    def __init__(self, select: Mapping[str, Any]) -> None:
        self._select = select
        for question in ANSWERS.keys() & select.keys():
            one_of(question, select[question], ANSWERS[question])
        self.notices: list[str] = []
        self.choices: dict[str, tuple[str, ...]] = {}
        self.answers: dict[str, str] = {}

    def notice(self, text: str) -> None:
        if text not in self.notices:
            self.notices.append(text)

    def is_stated(self, question: str) -> bool:
        return question in self._select

    def answer(self, question: str) -> str:
        """The user's answer, or else the usual one."""
        self.choices[question] = options = ANSWERS[question]
        self.answers[question] = self._select.get(question, options[0])
        return self.answers[question]

    def asked(self, question: str, reason: str, usual: str = "") -> str:
        """The user's answer. Without one, the data is refused."""
        if not self.is_stated(question):
            options = " or ".join(f"{question}={option}" for option in ANSWERS[question])
            raise ChoiceError(
                f"{reason} Say which with select: {options}.",
                {question: ANSWERS[question]},
                {question: usual or ANSWERS[question][0]},
            )
        return self.answer(question)
