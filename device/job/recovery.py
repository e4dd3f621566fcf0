"""Builds a sound job from what a damaged one still holds.

Where steps are missing, the shots after them keep their numbers and never fall to the wrong setup:
a lost shot leaves a dropped blank, and a lost setup an unnamed one.
"""

from collections.abc import Iterator
from pathlib import Path

import msgspec
from msgspec import Struct

from device.job.entries import Entry, EntryKind
from device.job.history import Step
from device.job.journal import decode_step, step_entry
from device.job.ledger import Ledger
from device.job.leftover_logs import log_of, settle_unless_open
from device.job.moving import write_new
from device.job.salvage import salvage
from device.model import commands as verbs
from device.model.errors import InputError, StorageError
from device.model.messages import PluralMessage, UserMessage

_LOST = ("lost when the job was damaged",)


class Recovery(Struct):
    """What was saved, and in `losses` what was not."""

    steps: int = 0
    shots: int = 0
    losses: list[str] = []
    notices: list[str] = []


def _blanks(ledger: Ledger, place: tuple[int, ...]) -> list[verbs.Record]:
    """Stand-ins for the setups and observations that came between the ledger's end and `place`."""
    _, setups, shots, gnss, sightings = (
        range(had + 1, wanted + 1) for had, wanted in zip(ledger.place, place, strict=True)
    )
    records: list[verbs.Record] = [verbs.SetUp(f"?setup{number}", unnamed=True) for number in setups]
    for number in shots:
        records += [verbs.Angles(f"?{number}", hz=0.0, flags=_LOST, unnamed=True), verbs.Drop(str(number))]
    for number in gnss:
        records += [verbs.Occupy(f"?G{number}", lat=0.0, lon=0.0, height=0.0), verbs.Drop(f"G{number}")]
    for number in sightings:
        records += [verbs.Star("Polaris", utc=0.0), verbs.Drop(f"A{number}")]
    return records


def _bridge(ledger: Ledger, step: Step, missing: int, recovery: Recovery) -> Iterator[Step]:
    """Steps that bring the ledger to where it stood before `step`, as far as that can be known."""
    # Only an undo makes a count fall.
    while any(had > wanted for had, wanted in zip(ledger.place[1:], step.place[1:], strict=True)):
        yield ledger.add([verbs.Undo()], "undo", step.time)
    shots = step.place[2] - ledger.place[2]
    loss = PluralMessage(
        "{count} line after shot {last} is lost, with {shots} and {setups}. "
        "Check control, settings and corrections made then.",
        "{count} lines after shot {last} are lost, among them {shots} and {setups}. "
        "Check control, settings and corrections made then.",
        missing,
        last=ledger.place[2],
        shots=PluralMessage("{count} shot", "{count} shots", shots),
        setups=PluralMessage("{count} setup", "{count} setups", step.place[1] - ledger.place[1]),
    )
    recovery.losses.append(loss)
    yield ledger.add([verbs.Note((str(loss),))], "note", step.time)
    if blanks := _blanks(ledger, step.place):
        yield ledger.add(blanks, "lost lines", step.time)


def _mended(path: Path, ledger: Ledger, recovery: Recovery) -> Iterator[Entry]:
    expected_entry, expected_step, whole = 1, 0, True
    for number, entry in salvage(path, log_of(path)):
        if number != expected_entry and whole:
            whole = False
            recovery.losses.append(
                UserMessage("Some of the journal is lost, so a replay covers only what came before.")
            )
            yield Entry(entry.time, EntryKind.CLOSE, body=b"gap")
        expected_entry = number + 1
        if entry.kind != EntryKind.STEP:
            # After a gap the bytes are kept, but no run begins that a replay would follow.
            if whole or entry.kind != EntryKind.OPEN:
                yield entry
            continue
        try:
            step = decode_step(entry.body)
            if step.place[0] != expected_step:
                yield from map(step_entry, _bridge(ledger, step, step.place[0] - expected_step, recovery))
            expected_step = step.place[0] + 1
            yield step_entry(ledger.add(step.records, step.line, step.time, imported=step.imported))
            recovery.steps += 1
        except (msgspec.DecodeError, InputError) as error:
            cause = error.message if isinstance(error, InputError) else str(error)
            recovery.losses.append(
                UserMessage("Entry {number} cannot be applied any more: {error}", number=number, error=cause)
            )
    if not recovery.steps:
        raise StorageError(UserMessage("{path} holds nothing that can be read as a job", path=path))
    if entry.kind != EntryKind.CLOSE:
        last = ledger.steps[-1].line
        recovery.losses.append(
            UserMessage(
                "The journal does not end with the job's closing: check that {line!r} was the last line.",
                line=last,
            )
        )


def recover(path: Path, new: Path) -> Recovery:
    """Write what `path` still holds to `new`. The original is only read."""
    if not path.is_file():
        raise StorageError(UserMessage("there is no job {path}", path=path))
    ledger, recovery = Ledger(), Recovery()
    settle_unless_open(path, recovery.notices.append)
    write_new(new, _mended(path, ledger, recovery)).close()
    recovery.shots = sum(shot.flags != _LOST for shot in ledger.book.shots)
    return recovery
