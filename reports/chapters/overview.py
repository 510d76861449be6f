"""Writes the overview chapter: the register's verdicts by group, utilisation against age, and the fault forecast."""

from ...checks.core.verdicts import VERDICTS
from ...checks.planning.overview import FaultForecast, Overview, RegisterGroup
from ...words import Words
from .. import phrases
from ..pdf import style
from ..pdf.charts import Chart, Series
from ..pdf.document import Composer
from ..pdf.paged_table import Row
from .common import abbreviate, kilometres_text, number_text

# A register with fewer cables than this needs no overview.
_LEAST_ROWS = 5
_MOST_GROUPS = 30
_YEARS_ACROSS = 11


def is_shown(overview: Overview) -> bool:
    """Return whether the register is large enough to have an overview."""
    return overview.total.items >= _LEAST_ROWS


def group_name(words: Words, by: str, label: str | int | None) -> str:
    """Return a group's printed name. `by` says what the cables are grouped by, and an integer label starts a decade."""
    if label is None:
        return words("overview.unknown")
    if isinstance(label, int):
        return f"{label}–{label + 9}"
    return words(f"choice.insulation.{label}") if by == "insulation" else abbreviate(label, 50)


def _add_groups_table(page: Composer, overview: Overview) -> None:
    """Add the table of the number and length of cables with each verdict, in total and for each group."""
    words = page.words
    verdicts = [verdict for verdict in reversed(VERDICTS) if overview.total.counts[verdict]]

    def figures(group: RegisterGroup) -> list[str]:
        shares = [
            f"{words.show(group.counts[verdict])} ({kilometres_text(words, group.kilometres_by_verdict[verdict])})"
            if group.counts[verdict]
            else "—"
            for verdict in verdicts
        ]
        return [words.show(group.items), kilometres_text(words, group.kilometres), *shares]

    rows = [Row([words("overview.total"), "", *figures(overview.total)], mark=(0, style.INK))]
    for by, groups in overview.groups.items():
        for place, group in enumerate(groups[:_MOST_GROUPS]):
            cells = [words(f"overview.by-{by}") * (place == 0), group_name(words, by, group.label), *figures(group)]
            rest = len(groups) - _MOST_GROUPS if place == _MOST_GROUPS - 1 else 0
            rows.append(Row(cells, words("overview.more", count=rest) * (rest > 0), (0, style.INK)))
    titles = ["", "", words("heading.items"), words("heading.kilometres")]
    titles += [f"{phrases.verdict_text(words, verdict)}\n{words('overview.with-km')}" for verdict in verdicts]
    page.table(titles, rows, "ll" + "r" * (len(titles) - 2))


def add_age_charts(page: Composer, overview: Overview) -> None:
    """Add a scatter chart of utilisation against age for each check that has the data."""
    words = page.words
    charts = [
        Chart(
            words("overview.age"),
            words("heading.utilisation"),
            [Series("cloud", words(f"sheet.{name}"), ages, uses), Series("limit", words("heading.limit"), y=1.0)],
            log_y=True,
            whole_x=True,
        )
        for name, (ages, uses) in overview.by_age.items()
    ]
    if charts:
        page.heading(words("overview.against-age"))
        page.charts(charts, words("overview.figure-age"))


def add_short_circuit_forecast(page: Composer, forecast: FaultForecast, planned: bool) -> None:
    """Add the forecast of short circuits per year, as a chart and a table. `planned` adds the case with renewals."""
    words = page.words
    curves = {"without-plan": forecast.without_plan} | ({"with-plan": forecast.with_plan} if planned else {})
    with page.together():
        page.heading(words("overview.short-circuits"))
        page.text(words("overview.forecast") + " " + words("overview.renewed" if planned else "overview.no-renewals"))
        series = [Series("line", words(f"overview.{key}"), forecast.years, curve) for key, curve in curves.items()]
        chart = Chart(words("heading.year"), words("overview.per-year"), series, whole_x=True)
        page.charts([chart], words("overview.figure-forecast"))
    with page.together():
        page.label(words("overview.by-year"))
        for start in range(0, len(forecast.years), _YEARS_ACROSS):
            shown = slice(start, start + _YEARS_ACROSS)
            blanks = [""] * (_YEARS_ACROSS - len(forecast.years[shown]))
            rows = [
                [words(f"overview.{key}"), *(number_text(words, value, 3) for value in curve[shown].tolist()), *blanks]
                for key, curve in curves.items()
            ]
            titles = [words("heading.year"), *map(str, forecast.years[shown].tolist()), *blanks]
            page.table(titles, rows, "l" + "r" * _YEARS_ACROSS, 7)


def add_chapter(page: Composer, overview: Overview, in_sections: bool, planned: bool) -> None:
    """Add the overview. `in_sections` says that some lines have sections, and `planned` that renewals are due."""
    words = page.words
    page.chapter(words("overview.title"))
    page.text(words("overview.key") + f" {words('overview.sections')}" * in_sections)
    page.keep_with_next()
    _add_groups_table(page, overview)
    if overview.in_service:
        add_age_charts(page, overview)
        if overview.forecast:
            add_short_circuit_forecast(page, overview.forecast, planned)
