"""Assesses books on a thread of its own, so that no line and no key waits for an adjustment."""

import threading
from collections.abc import Callable

from device.model.book import Book
from device.survey.guard import Crashed, GuardedAssessor
from device.survey.results import Assessment


class AssessmentThread:
    """Works on the newest book only, and tells `judged` of each result with the book's count of steps."""

    def __init__(self, judged: Callable[[int, Book, Assessment], None], crashed: Crashed) -> None:
        self._judged = judged
        self._assessor = GuardedAssessor(crashed)
        self._computing = threading.Lock()
        self._changed = threading.Condition()
        self._wanted: tuple[int, Book] | None = None
        self._begun = threading.Event()
        self._closed = self.on_demand = False
        threading.Thread(target=self._work, name="assessment", daemon=True).start()

    def wake(self) -> None:
        """Begin. Until then nothing is imported or computed, so that the first screen comes first."""
        if not (self._begun.is_set() or self.on_demand):
            self._begun.set()

    def leave_to_caller(self) -> None:
        """Unless it has begun, let the thread sleep: whoever wants an assessment calls `assess_wanted`."""
        self.on_demand = self._assessor.late = not self._begun.is_set()

    def want(self, steps: int, book: Book) -> None:
        """Ask for a book's assessment in place of any that has not been begun."""
        with self._changed:
            self._wanted = steps, book
            self._changed.notify()

    def assess(self, book: Book) -> Assessment:
        """A book's assessment, on the caller's thread."""
        with self._computing:
            return self._assessor.assess(book)

    def close(self) -> None:
        """Stop, without waiting for a computation in hand."""
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        self._begun.set()

    def assess_wanted(self) -> bool:
        """Wait until a book is wanted, and assess it on the caller's thread. False once it is closed."""
        with self._changed:
            self._changed.wait_for(lambda: self._wanted or self._closed)
            if self._closed or self._wanted is None:
                return False
            (steps, book), self._wanted = self._wanted, None
        self._judged(steps, book, self.assess(book))
        return True

    def _work(self) -> None:
        self._begun.wait()
        while self.assess_wanted():
            pass
