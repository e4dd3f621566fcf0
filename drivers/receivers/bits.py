"""Fields of any width, packed with the most significant bit first, as RTCM and the satellites send them."""


class Bits:
    """Reads fields in turn. Reading past the end is a ValueError."""

    __slots__ = ("_left", "_value")

    def __init__(self, value: int, width: int) -> None:
        self._value = value
        self._left = width

    @classmethod
    def of(cls, data: bytes) -> "Bits":
        """The bits of `data`."""
        return cls(int.from_bytes(data), 8 * len(data))

    def take(self, width: int) -> int:
        """The next field, unsigned."""
        self._left -= width
        return self._value >> self._left & (1 << width) - 1

    def take_each(self, count: int, width: int) -> list[int]:
        """The next `count` fields, unsigned."""
        run, mask = self.take(count * width), (1 << width) - 1
        return [run >> shift & mask for shift in range((count - 1) * width, -1, -width)]

    def take_measures(self, count: int, width: int, unit: float) -> list[float]:
        """The next `count` fields in two's complement, scaled. The lowest value means none, and is NaN."""
        sign, none = 1 << width - 1, float("nan")
        return [none if raw == sign else ((raw ^ sign) - sign) * unit for raw in self.take_each(count, width)]


class Layout:
    """A message's fields, written as `name u10, name s16 -43, _ u2`.

    Each has a name (`_` is skipped), a type and width, and perhaps the power of two that scales it.
    The types are `u` unsigned, `s` two's complement, and `m` sign and magnitude.
    """

    def __init__(self, fields: str) -> None:
        words = (field.split() for field in fields.split(","))
        self._fields = [
            (name, form[0], int(form[1:]), 2.0 ** int(power[0]) if power else 1.0)
            for name, form, *power in words
        ]

    def read(self, bits: Bits) -> dict[str, float]:
        """The fields by name, scaled."""
        values = {}
        for name, kind, width, scale in self._fields:
            raw, sign = bits.take(width), 1 << width - 1
            if kind != "u" and raw & sign:
                raw = raw - 2 * sign if kind == "s" else sign - raw
            if name != "_":
                values[name] = raw * scale
        return values


def joined(*pieces: tuple[int, int]) -> Bits:
    """One run of bits from (value, width) pieces. Of each value only the lowest `width` bits count."""
    whole = length = 0
    for value, width in pieces:
        whole, length = whole << width | value & (1 << width) - 1, length + width
    return Bits(whole, length)
