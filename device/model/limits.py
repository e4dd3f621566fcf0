"""The largest input that is accepted. Each limit lies well above real use."""

MEGABYTE = 1_000_000

TEXT_FILE_BYTES = 64 * MEGABYTE
"""A crew script, field book, point list, network, almanac or profile."""

GNSS_FILE_BYTES = 1000 * MEGABYTE
"""A receiver log or RINEX file."""

UNPACKED_BYTES = GNSS_FILE_BYTES
"""What a gzip or Hatanaka file may grow to. A workbook may grow to `UNPACKED_WORKBOOK_BYTES`."""

UNPACKED_WORKBOOK_BYTES = 200 * MEGABYTE
LINE_CHARACTERS = 65_536
NAME_CHARACTERS = 256
NESTING_DEPTH = 64
JOB_RECORDS = 500_000
