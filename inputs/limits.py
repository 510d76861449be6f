"""Size limits above which a file is refused. Each is well above what real workbooks need."""

MAX_FILE_BYTES = 1 << 30
MAX_UNPACKED_BYTES = 2 << 30
# Real sheets compress 10 to 30 times, so a part of an archive that compresses this well is treated as a zip bomb.
MAX_PACKING_RATIO = 200
RATIO_APPLIES_FROM_BYTES = 64 << 20
MAX_ROW_BYTES = 16 << 20
MAX_SHEET_CELLS = 40 << 20
MAX_TEXT_CHARACTERS = 32_767
MAX_TOTAL_TEXT_BYTES = 1 << 30
