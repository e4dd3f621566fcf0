"""The verdict on each setup from its subnetwork alone, before its rounds and its details are weighed."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

from msgspec.structs import replace

from device.adjust.network import ObservationKind
from device.model.messages import Names, UserMessage
from device.model.verdict import STATISTICS, Check, CheckKind, Verdict, inherited, is_bad, worst
from device.survey.network.subnetworks import Station
from device.survey.quality.reliability import marks_of, oriented_station_of, weighed_by
from device.survey.quality.station_geometry import check_relative_ellipses
from device.survey.quality.test_results import NO_CONVERGENCE, common_check, global_check, largest_w_check
from device.survey.results import OrientedStation, SetupResult, Unchecked
from device.survey.verdicts.adjusted_subnetwork import AdjustedSubnetwork
from device.survey.verdicts.blame import Blame
from device.survey.verdicts.misfits import Misfit, agreement, disagreement, of_station
from device.survey.verdicts.unknown_north import station_with_any_north
from device.survey.verdicts.weak_geometry import Excess, check_points

_MEASURE_AGAIN = UserMessage("Measure it again.")


def summary(verdict: Verdict, reason: str, action: str = "", figures: Check | None = None) -> Check:
    """The one check that sums a setup up, with the figure and limit of the check that it quotes."""
    figure, limit = (None, None) if figures is None else (figures.figure, figures.limit)
    return Check("setup", verdict, reason, action, figure, limit, CheckKind.SETUP)


def resting_on_a_doubt(station: str) -> Check:
    """The summary of a sound setup whose coordinates come through work that did not pass."""
    reason = UserMessage(
        "Nothing is found wrong at {station}, but its coordinates rest on a check that did not pass.",
        station=station,
    )
    return summary(Verdict.WARN, reason, UserMessage("Put that right first."))


class SetupJudge:
    """Gives the setups of one subnetwork their verdicts."""

    def __init__(
        self,
        adjusted: AdjustedSubnetwork,
        blame: Blame,
        misfits: Mapping[int, Misfit],
        weak: Sequence[Excess],
    ) -> None:
        self._adjusted, self._blame, self._misfits = adjusted, blame, misfits
        self._weak: dict[str, list[Excess]] = {}
        for excess in weak:
            self._weak.setdefault(excess.name, []).append(excess)
        self._units = adjusted.site.settings.units
        self._stations = {station.name for station in adjusted.subnetwork.stations}
        self._tested = {station.setup.index: station for station in adjusted.tested_subnetwork.stations}
        self._own = {station.setup.index: self._geometry(station) for station in adjusted.subnetwork.stations}
        self.oriented_stations = {
            station.setup.index: self._oriented(station) for station in adjusted.subnetwork.stations
        }

    def _geometry(self, station: Station) -> list[Check]:
        adjusted = self._adjusted
        ellipses = adjusted.held and check_relative_ellipses(station, adjusted.held, adjusted.site.settings)
        return [check for check in (ellipses, adjusted.geometry.get(station.setup.index)) if check]

    def _oriented(self, station: Station) -> OrientedStation | None:
        adjusted, blame, index = self._adjusted, self._blame, station.setup.index
        geometry = adjusted.geometry.get(index)
        if (
            adjusted.shown is None
            or adjusted.placement.hidden
            or (geometry and geometry.verdict is Verdict.FAIL)
        ):
            return None
        marked = station.name not in adjusted.unmarked
        oriented = oriented_station_of(station, adjusted.placement, adjusted.shown, marked, Verdict.UNCHECKED)
        if oriented is None:
            return None
        if adjusted.weighed is not None and adjusted.weighed is not adjusted.placement.adjustment:
            oriented = weighed_by(oriented, self._tested[index], adjusted.weighed, marked)
        oriented, reliability = station_with_any_north(adjusted, oriented), adjusted.reliability
        oriented = replace(
            oriented, model=adjusted.model, pole=reliability.poles.get(index), unscaled=reliability.unscaled
        )
        if index in blame.tainted.setups:
            taint, (plan_spared, height_spared) = blame.taint(index), blame.spared
            oriented = replace(
                oriented,
                verdict=inherited(taint),
                plan_verdict=Verdict.UNCHECKED if plan_spared else inherited(taint),
                height_verdict=Verdict.UNCHECKED if height_spared else inherited(taint),
            )
        return oriented.marked(worst(check.verdict for check in self._own[index]))

    @cached_property
    def _shared_tests(self) -> list[Check]:
        """Those that read the same for every setup."""
        examination, share, tests = self._adjusted.examination, self._adjusted.share, []
        if examination is not None and examination.dof:
            tests.append(self._blame.weighed(global_check(examination, share)))
        if examination is not None and examination.common:
            tests.append(self._blame.weighed(common_check(examination, share)))
        return tests

    def _tests(self, station: Station) -> Iterator[Check]:
        """The subnetwork's tests, for a setup that is checked by them or to blame for them."""
        adjusted, index = self._adjusted, station.setup.index
        rows, adjustment, examination = (
            adjusted.rows.get(index, []),
            adjusted.adjustment,
            adjusted.examination,
        )
        blamed = not self._blame.accused.isdisjoint(rows)
        if adjustment is None or examination is None:
            if blamed and index not in adjusted.geometry:
                yield NO_CONVERGENCE
        elif rows and examination.w[rows].any() and (blamed or not is_bad(adjusted.tested)):
            yield from self._shared_tests
            yield self._blame.weighed(largest_w_check(adjustment, examination, rows, adjusted.share))

    def _unplaced(self, station: Station) -> Check:
        adjusted, name = self._adjusted, station.name
        shown = None if adjusted.placement.hidden else adjusted.shown
        if name in marks_of(shown) or name in adjusted.anchors:
            reason = UserMessage("The setup on {station} is not oriented yet.", station=name)
            return summary(Verdict.UNCHECKED, reason, UserMessage("Sight a known point."))
        lacks: str = UserMessage("sights to known points")
        for lost in shown.undetermined if shown else ():
            if lost.name == name and lost.part == "plan":
                lacks = lost.lacks
        reason = UserMessage("{station} has no position yet: it lacks {lacks}.", station=name, lacks=lacks)
        action = UserMessage("Sight two known points with distances, or three without.")
        return summary(Verdict.UNCHECKED, reason, action)

    def _alarm(self, station: Station, checks: Sequence[Check], gravest: Verdict) -> Check:
        cause = next((check for check in reversed(checks) if check.verdict is gravest), None)
        if self._adjusted.model.ordinary and (cause is None or cause.kind in STATISTICS):
            misfits = of_station(self._misfits, self._tested[station.setup.index])
            if reason := disagreement(station.name, misfits, self._units):
                return summary(gravest, reason, _MEASURE_AGAIN, cause)
            if self._adjusted.diagnosis.blunders:
                reason = UserMessage(
                    "The sights from {station} do not fit their points.", station=station.name
                )
                return summary(gravest, reason, UserMessage("Check the suspects."), cause)
        if cause is None:
            reason = UserMessage(
                "A shot from {station} would explain what did not pass.", station=station.name
            )
            return summary(gravest, reason, _MEASURE_AGAIN)
        return summary(gravest, cause.reason, cause.action, cause)

    def _agreement(self, station: Station, largest_w: Check | None) -> str:
        adjusted, index = self._adjusted, station.setup.index
        if adjusted.model.ordinary and adjusted.examination is not None:
            checked = (
                adjusted.observations[row]
                for row in adjusted.rows[index]
                if adjusted.examination.checked[row]
            )
            in_height = any(observation.kind is ObservationKind.ZENITH for observation in checked)
            return agreement(
                station.name, of_station(self._misfits, self._tested[index]), in_height, self._units
            )
        parts = {
            "station": station.name,
            "targets": Names(dict.fromkeys(sight[0].shot.target for sight in station.sights)),
        }
        if largest_w is None:
            return UserMessage("{station} agrees with {targets}.", **parts)
        return UserMessage(
            "{station} agrees with {targets}: largest w {w:.1f}, limit {limit:.1f}.",
            w=largest_w.figure,
            limit=largest_w.limit,
            **parts,
        )

    def _summary(self, station: Station, checks: Sequence[Check]) -> Check:
        adjusted, blame, name, index = self._adjusted, self._blame, station.name, station.setup.index
        gravest = worst(check.verdict for check in checks)
        if not blame.accused.isdisjoint(adjusted.rows.get(index, ())):
            gravest = worst([gravest, blame.verdict])
        if is_bad(gravest):
            return self._alarm(station, checks, gravest)
        if index in blame.tainted.setups:
            return resting_on_a_doubt(name)
        checked = adjusted.is_checked(station)
        if self.oriented_stations[index] is None and not (adjusted.placement.hidden and checked):
            return self._unplaced(station)
        largest_w = next((check for check in checks if check.kind is CheckKind.LARGEST_W), None)
        if checked:
            return summary(Verdict.PASS, self._agreement(station, largest_w), "", largest_w)
        if name in adjusted.sure and largest_w:
            reason = UserMessage(
                "Its readings agree, but nothing checks the orientation of {station}.", station=name
            )
        elif name in adjusted.sure:
            reason = UserMessage("Nothing checks the orientation of {station}.", station=name)
        elif largest_w:
            reason = UserMessage(
                "Its readings agree, but nothing checks the position of {station}.", station=name
            )
        else:
            reason = UserMessage("Nothing checks the position of {station}.", station=name)
        return summary(Verdict.UNCHECKED, reason, UserMessage("Sight another known point."))

    def result(self, station: Station, unchecked: tuple[Unchecked, ...]) -> SetupResult:
        """The verdict on one setup."""
        index, oriented = station.setup.index, self.oriented_stations[station.setup.index]
        checks = [*self._tests(station), *self._own[index]]
        sighted = {station.name} | (set(station.targets) - self._stations)
        excesses = (excess for name in sighted for excess in self._weak.get(name, ()))
        if weak := check_points(excesses, index in self._adjusted.network.refraction_sigmas, self._units):
            checks.append(weak)
        overall = self._summary(station, checks)
        return SetupResult(
            index,
            station.setup.station,
            free=station.name in self._adjusted.free,
            verdict=overall.verdict,
            checks=(overall, *checks),
            orientation=oriented.orientation if oriented else None,
            sigma_orientation=math.sqrt(max(oriented.covariance[3][3], 0.0)) if oriented else None,
            shots=tuple(misfit.result for misfit in of_station(self._misfits, self._tested[index])),
            oriented=oriented,
            unchecked=unchecked,
        )
