"""The largest input that is accepted. Each limit lies well above real use."""

MEGABYTE = 1_000_000

TEXT_FILE_BYTES = 64 * MEGABYTE
"""A crew script, field book, point list, network, almanac or profile."""

GNSS_FILE_BYTES = 1000 * MEGABYTE
"""A receiver log or RINEX file."""

UNPACKED_BYTES = GNSS_FILE_BYTES
"""What a gzip or Hatanaka file may grow to. A workbook may grow to `UNPACKED_WORKBOOK_BYTES`."""

GZIP_RATIO = 100
"""How many times a gzip file may grow, once it has passed `TEXT_FILE_BYTES`. Measurements grow fourfold."""

UNPACKED_WORKBOOK_BYTES = 200 * MEGABYTE
LINE_CHARACTERS = 65_536
NAME_CHARACTERS = 256
NESTING_DEPTH = 64
JOB_RECORDS = 500_000
"""Also the lines of a script, list or field book."""

FILE_PARTS = 2_000_000
"""The lines, fields or XML elements of any text file, which bounds the memory that reading it takes."""

TABLE_CELLS = 6_000_000
REFUSED_RECORDS = 10_000
"""Of a field book: those that are not understood."""

GNSS_EPOCHS = 500_000
GNSS_MEASUREMENTS = 15_000_000
"""One receiver's, each of one signal at one epoch. With the epochs, they keep memory under a gigabyte."""

EPHEMERIDES_PER_SATELLITE = 5000
"""A month of Galileo's, which change the most often."""

PLAN_STEPS = 10_000
