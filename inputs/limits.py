"""Sizes past which a file is refused. Each is well above real use."""

MAX_FILE_BYTES = 1 << 30
MAX_UNPACKED_BYTES = 2 << 30
# Real sheets pack 10 to 30 times; a part that packs this well is filler.
MAX_PACKING_RATIO = 200
RATIO_APPLIES_FROM_BYTES = 64 << 20
MAX_ROW_BYTES = 16 << 20
MAX_SHEET_CELLS = 40 << 20
MAX_TEXT_CHARACTERS = 32_767
MAX_TOTAL_TEXT_BYTES = 1 << 30
