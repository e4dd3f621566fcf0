"""Bytes on a line, spelt so that a person can read them."""

_NAMES = {
    0x00: "NUL",
    0x01: "SOH",
    0x02: "STX",
    0x03: "ETX",
    0x04: "EOT",
    0x06: "ACK",
    0x0A: "LF",
    0x0D: "CR",
    0x15: "NAK",
}
_SPELLING = {byte: f"<{_NAMES.get(byte, f'{byte:02X}')}>" for byte in range(256) if not 0x20 <= byte < 0x7F}


def legible(data: bytes) -> str:
    """Printable ASCII as it is, and any other byte as its name or its hex in angle brackets."""
    return data.decode("latin-1").translate(_SPELLING)
