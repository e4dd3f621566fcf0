"""Where corrections come from. The password is held so that it can be neither printed nor stored."""

import os
import re
from base64 import b64encode
from urllib.parse import unquote

from msgspec import Struct

from device.model.errors import InputError
from device.model.messages import UserMessage

PASSWORD_VARIABLE = "TRIBRACH_NTRIP_PASSWORD"
_LONGEST_URL = 2000
_SCHEME = re.compile(r"(\w+)://")
_TLS = {"ntrip": False, "http": False, "ntrips": True, "https": True}
_PLACE = re.compile(
    r"(?P<host>\w[\w.-]{0,252}|\[[0-9a-f:.]+\])(?::(?P<port>\d{1,5}))?"
    r"(?:/(?P<mountpoint>[ -.0->A-~]{0,100})/?)?(?:\?version=(?P<version>[12]))?",
    re.ASCII | re.IGNORECASE,
)


class Login:
    """A user and password. It is no record, so no encoder takes it, and its `repr` shows neither."""

    __slots__ = ("_token",)

    def __init__(self, user: str, password: str) -> None:
        self._token = b64encode(f"{user}:{password}".encode(errors="replace"))

    def header(self) -> bytes:
        """The line for a request."""
        return b"Authorization: Basic " + self._token


class Caster(Struct, frozen=True):
    """A caster and a mountpoint on it. With no `version`, 2 is tried and then 1."""

    host: str
    port: int
    mountpoint: str = ""
    tls: bool = False
    version: int | None = None
    user: str = ""
    login: Login | None = None

    @property
    def address(self) -> str:
        """Host and port."""
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    def __str__(self) -> str:
        """The URL without its password, which is safe to show and to remember."""
        user, version = self.user and f"{self.user}@", f"?version={self.version}" if self.version else ""
        scheme = "ntrips" if self.tls else "ntrip"
        return f"{scheme}://{user}{self.address}/{self.mountpoint}{version}"


def parse_caster(url: str, password: str | None = None) -> Caster:
    """From ntrip://USER:PASSWORD@HOST:PORT/MOUNTPOINT; ntrips:// is TLS. No error quotes the URL.

    The password is `password`, or else the URL's, or else that of `PASSWORD_VARIABLE`.
    """
    url = url.strip()
    scheme = _SCHEME.match(url)
    tls = _TLS.get(scheme[1].lower()) if scheme else False
    credentials, _, rest = url[scheme.end() if scheme else 0 :].rpartition("@")
    place = _PLACE.fullmatch(rest) if len(url) <= _LONGEST_URL else None
    if tls is None or place is None or not 0 < int(place["port"] or 1) < 65_536:
        raise InputError(
            UserMessage(
                "the caster's address should read ntrip://USER:PASSWORD@HOST:PORT/MOUNTPOINT, or "
                "ntrips://... for TLS"
            ),
            field="ntrip",
        )
    user, _, written = credentials.partition(":")
    password = password or unquote(written) or os.environ.get(PASSWORD_VARIABLE, "")
    return Caster(
        place["host"].strip("[]"),
        int(place["port"] or (443 if tls else 2101)),
        place["mountpoint"] or "",
        tls,
        int(place["version"]) if place["version"] else None,
        user,
        Login(unquote(user), password) if user else None,
    )
