"""Joins an NTRIP client to an open job."""

from device.control.session import Session
from device.model.fixes import Fix
from device.model.verdict import CheckKind
from drivers.ntrip.caster import Caster
from drivers.ntrip.client import NtripClient, NtripStatus


def relay_corrections(session: Session, caster: Caster) -> NtripClient:
    """Pass the caster's stream to the session's receiver until the client is stopped."""

    def report(status: NtripStatus) -> None:
        session.tell(status.message, alarm=status.state == "failed")

    def position() -> Fix | None:
        gnss = session.view.gnss
        stopped = gnss.stale and gnss.check.kind is not CheckKind.GATE  # a fix that is only late will do
        return None if stopped else gnss.fix

    client = NtripClient(caster, session.correct, report, position, stopped=lambda: session.use_caster(""))
    session.use_caster(f"{caster.host}/{caster.mountpoint}")
    client.start()
    return client
