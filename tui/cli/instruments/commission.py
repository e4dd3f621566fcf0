"""`tribrach commission`: the first try of an instrument, against its own display."""

import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, TypeVar

import msgspec
import typer
from msgspec.structs import replace

from device.control.session import Session
from device.job.journal import Journal
from device.language.lookup import looked_up
from device.language.tokens import quote
from device.model.commands import Pole
from device.model.errors import InputError, InstrumentError
from device.model.messages import Sentences, UserMessage
from device.model.profiles import Catalogue, InstrumentProfile, split_connection
from device.model.readings import Reading
from device.model.stations import Measure
from device.model.stored_text import StoredText
from device.model.units import Units
from drivers.files.atomic import write_file
from drivers.ports import commissioning, recording
from drivers.ports.commissioning import Finding, Keys, Shown
from drivers.ports.port import split_port
from drivers.ports.probe import probe
from drivers.profiles import PROFILE_NAME, load_catalogue, toml_entry, user_folder
from drivers.sessions import open_session
from tui.cli.output import JsonOption, print_json, print_table, say, warn
from tui.locale import worded

Value = TypeVar("Value")

_SHOTS = (
    ("shot", UserMessage("Aim at the prism in face I, and press Enter")),
    ("shot", UserMessage("Aim at the same prism in face II, and press Enter")),
    ("angles", UserMessage("Go back to face I, turn to the right by about a quarter turn, and press Enter")),
)
_OUTCOMES = {
    "agrees": UserMessage("agrees"),
    "differs": UserMessage("differs"),
    "not settled": UserMessage("not settled"),
}


class _StoppedError(InputError):
    """The crew has left before the end."""


def _ask(question: str, read: Callable[[str], Value], indent: int = 0) -> Value:
    """Ask until the answer can be read."""
    while True:
        print(
            " " * indent + worded(UserMessage("{question}:", question=question)),
            end=" ",
            file=sys.stderr,
            flush=True,
        )
        try:
            line = sys.stdin.readline()
        except KeyboardInterrupt:
            line = ""
        if not sys.stdin.isatty() or not line:
            warn(line.strip())
        if not line or line.strip().lower() == "q":
            raise _StoppedError(UserMessage("commissioning was stopped, and no profile is written"))
        try:
            return read(line.strip())
        except InputError as error:
            warn(error.message, 2)


def _choose(question: str, *choices: str) -> str:
    def read(text: str) -> str:
        if text.lower() not in choices:
            raise InputError(UserMessage("type one of {choices}", choices=", ".join(choices)))
        return text.lower()

    return _ask(Sentences(question, f"({', '.join(choices)})"), read)


def _connection(port: str, catalogue: Catalogue) -> tuple[InstrumentProfile, str]:
    if "@" not in port:
        warn(UserMessage("Looking for the instrument on {port}.", port=port))
        answer = probe(port, catalogue)
        if answer is None or answer.role != "instrument":
            raise InstrumentError(
                UserMessage(
                    "No total station answers on {port}: switch it on and enable its interface, or name its"
                    " model as PROFILE@{port}.",
                    port=port,
                )
            )
        port = answer.connection
    name, port = split_connection(port)
    return catalogue.instrument(name), port


class _Trial:
    """The questions and the shots."""

    def __init__(self, model: InstrumentProfile, catalogue: Catalogue) -> None:
        angles = _choose(UserMessage("The angle unit on its display"), "gon", "dms", "deg", "mil")
        lengths = _choose(UserMessage("The length unit"), "m", "ft", "usft")
        self.units = msgspec.convert(
            {"angles": "gon" if angles == "mil" else angles, "lengths": lengths}, Units
        )
        self._suffix = "mil" if angles == "mil" else ""
        self.model = model
        self.profile, self.keys = commissioning.trial_profile(model, angles, lengths)
        self.prism = _ask(
            UserMessage("The prism, by name or as -30mm"), lambda text: _constant_of(text, catalogue)
        )
        self.taped = _ask(
            UserMessage("The taped slope distance to it, if you have one"),
            lambda text: self.units.parse_length(text) if text else None,
        )
        self.shown: list[Shown] = []

    def shoot(self, session: Session) -> None:
        """Take each shot, and ask what the display shows."""
        warn(UserMessage("Set the instrument for that prism, as you do for work."))
        for verb, instruction in _SHOTS:
            while True:
                _ask(instruction, str)
                outcome = session.submit(f"{verb} P").result()
                session.raise_crash()
                for notice in outcome.notices:
                    warn(notice, 2)
                if outcome.error is None:
                    break
                warn(Sentences(outcome.error, UserMessage("Try again, or type q.")), 2)
            hz, vertical = (
                _ask(UserMessage("{label} on the display", label=label), self._angle, 2)
                for label in ("Hz", "V")
            )
            slope = _ask(UserMessage("The slope distance"), self._distance, 2) if verb == "shot" else None
            self.shown.append(Shown(hz, vertical, slope))

    def judge(self, events: list[recording.AnyEvent]) -> list[Finding]:
        """Settle the keys, and compare the bytes, read with them, with the display."""
        self.keys |= commissioning.scale_keys(self.profile, _readings(events)[0], self.shown[0])
        readings = _readings(recording.read_again(events, replace(self.profile, **self.keys)))
        if len(readings) != len(self.shown):
            return [
                Finding(
                    UserMessage("readings"),
                    "differs",
                    UserMessage("no scale fits both the line and the display"),
                )
            ]
        first, second, turned = readings
        constant, keys = commissioning.prism_constant(self.model, first, self.prism, self.taped, self.units)
        self.keys |= keys
        return [
            *commissioning.against_display(list(zip(readings, self.shown, strict=True)), self.units),
            commissioning.two_faces(first, second, self.units),
            commissioning.clockwise(first, turned),
            constant,
        ]

    def _angle(self, text: str) -> float:
        return self.units.parse_angle(text + self._suffix)

    def _distance(self, text: str) -> float:
        if (metres := self.units.parse_length(text)) <= 0:
            raise InputError(UserMessage("a distance is above zero"))
        return metres


def _constant_of(text: str, catalogue: Catalogue) -> float:
    pole = looked_up(Pole(prism=text), catalogue)
    if not isinstance(pole, Pole) or pole.constant is None:
        raise InputError(UserMessage("name the prism: `tribrach profiles` lists them"))
    return pole.constant


def _readings(events: list[recording.AnyEvent]) -> list[Reading]:
    """Those that answer a request. The crew may press the instrument's own key meanwhile."""
    readings, asked = [], False
    for event in events:
        if isinstance(event, recording.Request):
            asked = isinstance(event.asked.request, Measure)
        elif isinstance(event, recording.Read) and asked:
            readings.append(event.reading)
            asked = False
    return readings


def _measure(
    trial: _Trial, catalogue: Catalogue, port: str, out: Path, force: bool
) -> list[recording.AnyEvent]:
    """The exchange. One that is broken off is saved as it stands, since it shows what went wrong."""
    catalogue = replace(catalogue, instruments={trial.profile.name: trial.profile})
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        job, stopped = Path(folder, "commission.trb"), None
        with open_session(job, catalogue=catalogue) as session:
            connection = quote(f"{trial.profile.name}@{port}")
            if error := session.submit("setup S", f"connect instrument={connection}").result().error:
                raise InstrumentError(error)
            try:
                trial.shoot(session)
            except _StoppedError as stop:
                stopped = stop
        with Journal(job) as journal:
            events = recording.record(journal, whole=True)
    if stopped:
        write_file(out, recording.encode(events), replace=force)
        raise InputError(
            UserMessage("{cause}. The exchange so far is in {file}", cause=stopped.message, file=out)
        )
    return events


def _write_profile(path: Path, model: InstrumentProfile, keys: Keys, force: bool) -> None:
    with suppress(OSError):  # writing the file then says why
        path.parent.mkdir(parents=True, exist_ok=True)
    entry = toml_entry(
        "instruments", path.stem, {"like": model.name, "title": f"{model.title}, commissioned", **keys}
    )
    write_file(path, f"# Written by tribrach commission.\n{entry}\n", replace=force)


HELP = UserMessage(
    "Compare an instrument's first shots with its display, and write its profile. No motor moves."
)


def command(
    port: Annotated[
        str, typer.Argument(help=UserMessage("A port, or PROFILE@PORT where you know the model."))
    ],
    name: Annotated[
        str | None, typer.Option(help=UserMessage("Of the new profile; my-PROFILE unless given."))
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help=UserMessage("The recording; NAME.jsonl unless given."))
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help=UserMessage("Replace the profile and the recording."))
    ] = False,
    as_json: JsonOption = False,
) -> None:
    catalogue = load_catalogue()
    model, port = _connection(port, catalogue)
    name = (name or f"my-{model.name}").lower()
    if not PROFILE_NAME.fullmatch(name) or name == model.name:
        raise InputError(
            UserMessage("--name needs a new name of letters, digits and . + - only, not {name!r}", name=name)
        )
    path, out = user_folder() / f"{name}.toml", out or Path(f"{name}.jsonl")
    if name in catalogue.instruments and not path.exists():
        raise InputError(UserMessage("there is a profile {name} already: choose another --name", name=name))
    for target in (path, out):
        if target.exists() and not force:
            raise InputError(
                UserMessage("it exists already: choose another --name, or say --force"), file=target
            )
    if not out.absolute().parent.is_dir():
        raise InputError(UserMessage("its folder does not exist"), file=out)
    warn(
        UserMessage(
            "Commissioning {title} on {port}. It takes three shots and one prism; q stops.",
            title=StoredText(model.title),
            port=port,
        )
    )
    trial = _Trial(model, catalogue)
    events = _measure(trial, catalogue, port, out, force)
    findings = trial.judge(events)
    sound = all(finding.outcome != "differs" for finding in findings)
    if sound:
        events = recording.read_again(events, replace(model, **trial.keys))
    write_file(out, recording.encode(events), replace=force)
    device, line = split_port(port, model.line)
    keys = trial.keys | ({} if line == model.line else {"line": msgspec.to_builtins(line)})
    if sound:
        _write_profile(path, model, keys, force)
    if as_json:
        written = {"profile": name, "file": str(path), "keys": keys} if sound else {"profile": None}
        print_json({"agrees": sound, "findings": findings, "recording": str(out), **written})
    else:
        rows = ((found.subject, _OUTCOMES[found.outcome], found.detail) for found in findings)
        print_table((UserMessage("what"), UserMessage("result"), UserMessage("detail")), rows, left=3)
        if sound:
            own = ", ".join(keys) or UserMessage("no key of its own")
            say(
                UserMessage(
                    "Wrote {path}, with {keys}. Connect as {name}@{device}.",
                    path=path,
                    keys=own,
                    name=name,
                    device=device,
                )
            )
        else:
            say(
                UserMessage(
                    "Do not survey with it yet. No profile is written: put right what differs, and try again."
                )
            )
        say(UserMessage("The exchange is in {out}. Sent with a report, it can become a test.", out=out))
    raise typer.Exit(0 if sound else 1)
