"""`tribrach profiles`: the known instruments, receivers, prisms and tolerance classes."""

from collections.abc import Iterator
from typing import Annotated

import msgspec
import typer

from device.model.errors import InputError
from device.model.messages import ContextMessage, Sentences, UserMessage
from device.model.profiles import Catalogue, InstrumentProfile, ReceiverProfile
from device.model.standards import ToleranceClass
from device.model.stored_text import StoredText
from drivers.profiles import load_catalogue, toml_entry, user_folder
from tui.cli.output import JsonOption, print_json, print_table, say
from tui.locale import figure
from tui.words import joined

HELP = UserMessage("List the instruments, receivers, prisms and tolerance classes, your own among them.")


def command(
    name: Annotated[
        str | None, typer.Argument(help=UserMessage("Print this entry as TOML, to copy and change."))
    ] = None,
    as_json: JsonOption = False,
) -> None:
    catalogue = load_catalogue()
    if name is not None:
        _print_entry(catalogue, name.lower(), as_json)
    elif as_json:
        print_json(msgspec.structs.asdict(catalogue) | {"folder": str(user_folder())})
    else:
        _print_lists(catalogue)


def _print_lists(catalogue: Catalogue) -> None:
    columns = (UserMessage("protocol"), ContextMessage("a serial line", "line"), UserMessage("model"))
    print_table((UserMessage("instrument"), *columns), map(_model, catalogue.instruments.values()), left=4)
    say()
    print_table(
        (ContextMessage("an instrument", "level"), *columns), map(_model, catalogue.levels.values()), left=4
    )
    say()
    print_table((UserMessage("receiver"), *columns), map(_model, catalogue.receivers.values()), left=4)
    say()
    antennas = (
        (name, StoredText(model.title), StoredText(model.source), figure(f"{model.offset_mm:.1f}"))
        for name, model in catalogue.antennas.items()
    )
    print_table(
        (UserMessage("antenna"), UserMessage("title"), UserMessage("source"), UserMessage("offset mm")),
        antennas,
        left=3,
    )
    say()
    prisms = (
        (name, StoredText(prism.title), " ".join(prism.aliases), figure(f"{prism.constant_mm:+.1f}"))
        for name, prism in catalogue.prisms.items()
    )
    print_table(
        (UserMessage("prism"), UserMessage("title"), UserMessage("also called"), UserMessage("absolute mm")),
        prisms,
        left=3,
    )
    say()
    classes = ((name, *_tolerance(rule)) for name, rule in catalogue.tolerances.items())
    print_table((UserMessage("tolerance"), UserMessage("limits"), UserMessage("source")), classes, left=3)
    say()
    say(UserMessage("Your own profiles go in {folder}", folder=user_folder()))


def _model(profile: InstrumentProfile | ReceiverProfile) -> tuple[str, ...]:
    title: str = StoredText(profile.title)
    if profile.experimental:
        title = UserMessage("{title} (experimental)", title=title)
    return profile.name, profile.protocol, str(profile.line), title


def _limits(rule: ToleranceClass) -> Iterator[str]:
    if rule.angular_arcsec_root_n is not None:
        yield figure(f'{rule.angular_arcsec_root_n:g}"√n')
    if rule.linear_ratio is not None:
        yield UserMessage("1:{ratio:,.0f}", ratio=rule.linear_ratio)
    for limit, unit in ((rule.linear_mm, "mm"), (rule.linear_ppm, "ppm"), (rule.linear_mm_root_km, "mm√km")):
        if limit is not None:
            yield figure(f"{limit:g} {unit}")
    if rule.height_mm_root_km is not None:
        yield UserMessage("height {limit:g} mm√km", limit=rule.height_mm_root_km)
    if rule.levelling_mm_root_km is not None:
        yield UserMessage("levelling {limit:g} mm√km", limit=rule.levelling_mm_root_km)
    if rule.relative_ellipse_mm is not None:
        yield UserMessage("ellipse {limit:g} mm", limit=rule.relative_ellipse_mm)
    if rule.relative_ellipse_ppm is not None:
        yield figure(f"{rule.relative_ellipse_ppm:g} ppm")
    if rule.class_plan_mm is not None:
        yield UserMessage("class {limit:g} mm in plan", limit=rule.class_plan_mm)
    if rule.class_height_mm is not None:
        yield UserMessage("class {limit:g} mm in height", limit=rule.class_height_mm)


def _tolerance(rule: ToleranceClass) -> tuple[str, str]:
    source = Sentences(StoredText(rule.source), StoredText(rule.unverified), separator="; ")
    return joined(_limits(rule)) or UserMessage("from the job's precisions"), source


def _print_entry(catalogue: Catalogue, name: str, as_json: bool) -> None:
    sections = {section: named for section, named in msgspec.to_builtins(catalogue).items() if name in named}
    if not sections:
        raise InputError(
            UserMessage("there is no profile {name!r}; `tribrach profiles` lists them", name=name)
        )
    if as_json:
        print_json({section: {name: named[name]} for section, named in sections.items()})
        return
    for section, named in sections.items():
        keys = {key: value for key, value in named[name].items() if key not in ("name", "revision")}
        for line in toml_entry(section, name, keys).splitlines():
            say(line)
