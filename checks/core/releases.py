"""The sheets and columns that later releases added. An older workbook may use the same names for something else."""

NEW_SHEETS = ("assumptions", "fault-journal")
# The columns of release 0.3.0.
NEWEST_COLUMNS = ("age_years", "rated_ambient_c")
_LOADS = ("load_a", "rated_a", "rated_temperature_c", "ambient_c", "voltage_kv", "section_mm2", "insulation_mm")
# By table, the columns that release 0.1.0 did not read. Nor did it read those carried for the life checks.
NEW_COLUMNS = {
    "project": ("observed_from", "observed_to", "layout", "strict", "rows_are_lines", "replaced_lines", "ages_as_of"),
    "cable-fire": ("line_id", "parallel", "retired", "protection_system", "age_years"),
    "life-records": ("failed_after_years", "commissioned", "ended", "retired"),
    "insulation-life": ("gamma_percent", *_LOADS, "rated_ambient_c"),
    "elements": ("life_law", "life_mean_years", "life_cv", "part", "copies", "needed", "beta", "one_way"),
}
