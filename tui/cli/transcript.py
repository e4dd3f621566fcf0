"""Crew lines carried out one at a time with no screen, and the answer to each."""

import contextlib
import threading
from collections.abc import Iterator

from device.control.session import Session
from device.control.view import Outcome, View
from device.model.messages import Sentences, UserMessage
from device.model.verdict import STORED, Verdict, is_bad, word_for
from device.survey.verdicts.stored_shots import closing_check, stored_note
from tui.cli.output import print_json, say, warn
from tui.locale import worded
from tui.words import joined

_LOOK_SECONDS = 0.2
_INDENT = 6


class Transcript:
    """Prints each line's outcome with its verdict, and whatever else the controller has to say."""

    def __init__(self, session: Session, *, as_json: bool) -> None:
        self._session, self._as_json = session, as_json
        self._heard = 0
        self._headline = ""
        self._view: View | None = None
        self.turn = threading.Lock()
        """Held from a line's start to its answer, which then has that line's messages to itself."""

    @contextlib.contextmanager
    def listening(self) -> Iterator[None]:
        """Pass messages on between lines too, so that a REC key's shot or its loss is told at once."""
        ended = threading.Event()

        def listen() -> None:
            while not ended.wait(_LOOK_SECONDS):
                with self.turn, contextlib.suppress(OSError):
                    self.pass_on_messages()

        threading.Thread(target=listen, name="transcript", daemon=True).start()
        try:
            yield
        finally:
            ended.set()
            with self.turn:
                self.pass_on_messages()
        if self._view is not None and not self._as_json:
            _ask_for_a_check(self._view)

    def answer(self, number: int, outcome: Outcome) -> None:
        """Print the answer to a line, whose work is on the disk."""
        self.pass_on_messages(besides=outcome.notices)
        if not outcome.ok:
            if self._as_json:
                print_json({"line": number, "ok": False, "error": outcome.error, **_ids(outcome)})
            else:
                say(f"{number:>4}  {outcome.line}  ->  {worded(outcome.error or '')}")
            return
        before, self._view = self._view, self._session.judged()
        book, assessment = self._view.book, self._view.assessment
        verdict = assessment.verdict_on(outcome.stored[-1]) if outcome.stored else assessment.verdict
        headline = assessment.headline
        sentence = Sentences(headline.reason, headline.action)
        if self._as_json:
            notices = {"notices": outcome.notices} if outcome.notices else {}
            verdicts = {"verdict": verdict, "job_verdict": assessment.verdict, "reason": sentence}
            checked = {"checked": outcome.stored[-1] in assessment.checked} if outcome.stored else {}
            print_json({"line": number, "ok": True, **_ids(outcome), **verdicts, **checked, **notices})
            return
        if before is not None and len(book.setups) > len(before.book.setups):
            _ask_for_a_check(before, book.setups[-1].station)
        stored = joined(
            UserMessage("shot {id}", id=item) if isinstance(item, int) else item for item in outcome.stored
        )
        word = f"  ->  {worded(stored)} {worded(_word(self._view, outcome.stored[-1]))}" if stored else ""
        say(f"{number:>4}  {outcome.line}{word}")
        for notice in outcome.notices:
            say(notice, _INDENT)
        for record in outcome.stored:
            if (stake := assessment.stakes.get(record)) and stake.check.reason not in sentence:
                say(stake.check.reason, _INDENT)
        if sentence != self._headline and (outcome.stored or headline.verdict is not Verdict.UNCHECKED):
            verdict_word = word_for(headline.verdict, partly=bool(assessment.unchecked))
            say(UserMessage("{verdict}: {sentence}", verdict=verdict_word, sentence=sentence), _INDENT)
        self._headline = sentence

    def pass_on_messages(self, besides: tuple[str, ...] = ()) -> None:
        """Put what belongs to no line, such as a lost connection, on standard error."""
        for message in self._session.view.messages:
            if message.number > self._heard and (self._as_json or message.text not in besides):
                warn(message.text)
            self._heard = max(self._heard, message.number)


def _word(view: View, record: int | str) -> str:
    """A shot that nothing checks is only stored, unless its setup is in trouble."""
    assessment, verdict = view.assessment, view.assessment.verdict_on(record)
    if isinstance(record, str) or is_bad(verdict):
        return word_for(verdict)
    if record not in assessment.checked:
        return Sentences(STORED, stored_note(view.book, assessment, record), separator="  ")
    setup = assessment.setups[view.book.shots[record - 1].setup]
    return word_for(verdict, partly=bool(setup.unchecked))


def _ask_for_a_check(view: View, next_station: str | None = None) -> None:
    if wanted := closing_check(view.book, view.assessment, next_station):
        say(Sentences(wanted.reason, wanted.action), _INDENT)


def _ids(outcome: Outcome) -> dict[str, object]:
    if not outcome.stored:
        return {}
    last = outcome.stored[-1]
    several = {"shots": outcome.stored} if len(outcome.stored) > 1 else {}
    return {"shot" if isinstance(last, int) else "record": last, **several}
