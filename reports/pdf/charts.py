"""Draws vector charts. Lines differ in dash pattern as well as colour, so they stay distinct in black and white."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from reportlab.lib.colors import Color, HexColor, white
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable

from ...calc.arrays import Floats, floats
from ...checks.core.verdicts import Verdict
from ...words import Words
from ...words.figures import format_rounded
from .style import ACCENT, INK, MUTED, RULE, SHADE, VERDICT_COLOURS, WIDTH
from .typeface import REGULAR, text_width

Kind = Literal["line", "band", "limit", "item", "dots", "rings", "cloud", "bars"]
_SIZE = 6.8
_PLOT_HEIGHT, _MANY_POINTS = 92.0, 300
# A tolerance that is far larger than floating-point error, and far too small to see.
_TOLERANCE = 1e-7
_LINE_STYLES: list[tuple[Color, list[float]]] = [
    (ACCENT, []),
    (HexColor("#2B7A78"), [5, 2]),
    (HexColor("#7A4D00"), [1.2, 1.6]),
    (HexColor("#5B3F8C"), [5, 1.6, 1.2, 1.6]),
]
_LIMIT_DASHES: list[list[float]] = [[9, 3], [2.5, 2.5], [9, 2, 2, 2, 2, 2]]
_BAND = HexColor("#D5DDE8")


@dataclass(frozen=True)
class Series:
    """One set of data on a chart, drawn in the style that `kind` names.

    A "band" has two rows of `y`, for its lower and upper edges. A "limit" has only `x` or only `y`, and runs across the
    chart. An "item" is a large dot for the item being checked, and a "cloud" is a scatter of any number of points.
    """

    kind: Kind
    label: str
    x: ArrayLike = ()
    y: ArrayLike = ()


@dataclass(frozen=True)
class Chart:
    """The titles, data and axis options of one chart.

    `y_span` is the range that the y axis must cover, in place of the data's range. `whole_x` and `whole_y` put ticks
    only at whole numbers. `x_ticks` maps positions to labels, in place of automatic ticks.
    """

    x_title: str
    y_title: str
    series: Sequence[Series]
    log_y: bool = False
    y_span: tuple[float, float] | None = None
    whole_x: bool = False
    whole_y: bool = False
    x_ticks: dict[float, str] = field(default_factory=dict)


def _tick_text(words: Words, value: float) -> str:
    return words.figure(
        format_rounded(value if abs(value) > 1e-300 else 0, 6, trim=True).replace("1·10", "10") if value else "0"
    )


def _round_ticks(low: float, high: float, count: int, whole: bool) -> list[float]:
    """Return round tick values that cover `low` to `high` in about `count` steps.

    >>> _round_ticks(0, 0.1 + 0.2, 3, False), _round_ticks(-7, -5, 6, True)
    ([0.0, 0.1, 0.2, 0.3], [-7.0, -6.0, -5.0])
    """
    span = high - low if high > low else abs(low) or 1.0
    least = max(span / count * (1 - _TOLERANCE), 1.0 if whole else 1e-300)
    power = 10.0 ** math.floor(math.log10(least))
    step = next(power * multiple for multiple in (1, 2, 5, 10, 20) if power * multiple >= least)
    first, last = math.floor(low / step + _TOLERANCE), math.ceil((low + span) / step - _TOLERANCE)
    return [float(f"{number * step:.12g}") for number in range(first, max(last, first + 1) + 1)]


def _round_coordinates(points: Floats) -> Floats:
    """Round coordinates to a hundredth of a point, in two steps so that floating-point error cannot tip a tie."""
    return floats(np.round(np.round(points, 7), 2))


def _paint_cloud(canvas: Canvas, x: Floats, y: Floats) -> None:
    """Draw a scatter of any size. Points that would overlap are drawn once, each as a tiny round-capped stroke."""
    known = np.isfinite(x + y)
    grain, size = (1.0, 1.6) if known.sum() > _MANY_POINTS else (0.25, 3.4)
    across, up = (np.rint(np.clip(values[known], 0, 1000) / grain).astype(np.int64) for values in (x, y))
    spots = zip(*((part * grain).tolist() for part in np.divmod(np.unique(across << 16 | up), 1 << 16)), strict=True)
    canvas.setStrokeColor(ACCENT)
    canvas.setLineWidth(size)
    canvas.setLineCap(1)
    if known.any():
        canvas.addLiteral("".join(f"{a:g} {b:g} m {a + 0.01:g} {b:g} l " for a, b in spots) + "S", escaped=1)


class _Panel:
    """Lays out and draws one chart, with its axes and legend, in a box of the given width."""

    def __init__(self, words: Words, chart: Chart, width: float) -> None:
        self.words, self.chart, self.width = words, chart, width
        self.legend: list[list[tuple[Series, float]]] = []
        used = width
        for series in (series for series in chart.series if series.label):
            needed = 30 + text_width(series.label, REGULAR, _SIZE)
            if used + needed > width:
                self.legend.append([])
                used = 14.0
            self.legend[-1].append((series, used))
            used += needed
        self.bottom = 24 + 10.0 * len(self.legend)
        self._scale_axes()

    def _scaled_y(self, y: ArrayLike) -> Floats:
        """Return y values in the axis's scale, which is log10 on a logarithmic chart."""
        with np.errstate(all="ignore"):
            return np.log10(np.maximum(floats(y), 1e-300)) if self.chart.log_y else floats(y)

    def _scale_axes(self) -> None:
        """Choose the range and ticks of both axes, and the left and right edges of the plot."""
        chart = self.chart
        xs = np.concatenate([floats(series.x).ravel() for series in chart.series])
        ys = (
            np.concatenate([floats(series.y).ravel() for series in chart.series])
            if chart.y_span is None
            else floats(chart.y_span)
        )
        xs, ys = xs[np.isfinite(xs)], self._scaled_y(ys[np.isfinite(ys) & ((ys > 0) | (not chart.log_y))])
        margin = 0.7 * any(series.kind == "bars" for series in chart.series)
        self.x0, self.x1 = (float(xs.min()) - margin, float(xs.max()) + margin) if len(xs) else (0.0, 1.0)
        if self.x1 - self.x0 <= _TOLERANCE * abs(self.x0):
            self.x0, self.x1 = self.x0 - 1, self.x1 + 1
        x_values = _round_ticks(self.x0, self.x1, int(self.width // (36 if chart.whole_x else 52)), chart.whole_x)
        self.x_ticks = chart.x_ticks or {tick: _tick_text(self.words, tick) for tick in x_values}
        low, high = (float(ys.min()), float(ys.max())) if len(ys) else (0.0, 1.0)
        if chart.log_y:
            y_values = _round_ticks(math.floor(low - 0.05), math.ceil(high + 0.05), 6, True)
            self.y_ticks = {tick: _tick_text(self.words, 10.0 ** min(max(tick, -299), 300)) for tick in y_values}
        else:
            y_values = _round_ticks(min(low, 0), min(high, 1e300), 5, chart.whole_y)
            self.y_ticks = {tick: _tick_text(self.words, tick) for tick in y_values}
        self.y0, self.y1 = y_values[0], y_values[-1]
        self.left = 18 + max(text_width(label, REGULAR, _SIZE) for label in self.y_ticks.values())
        self.right = self.width - 12

    def x_position(self, x: ArrayLike) -> Floats:
        """Convert x values to positions in points."""
        return _round_coordinates(self.left + (floats(x) - self.x0) / (self.x1 - self.x0) * (self.right - self.left))

    def y_position(self, scaled: ArrayLike) -> Floats:
        """Convert scaled y values to positions in points."""
        with np.errstate(all="ignore"):
            return _round_coordinates(
                self.bottom + np.clip((floats(scaled) - self.y0) / (self.y1 - self.y0), -20, 20) * _PLOT_HEIGHT
            )

    def draw(self, canvas: Canvas) -> None:
        self._draw_axes(canvas)
        top = self.bottom + _PLOT_HEIGHT
        for series in sorted(self.chart.series, key=lambda series: (series.kind != "band", series.kind == "item")):
            canvas.saveState()
            frame, slack = canvas.beginPath(), 4 * (series.kind in ("item", "dots", "rings", "cloud"))
            frame.rect(
                self.left - slack, self.bottom - slack, self.right - self.left + 2 * slack, _PLOT_HEIGHT + 2 * slack
            )
            canvas.clipPath(frame, stroke=0)
            x, y = self.x_position(series.x), self.y_position(self._scaled_y(series.y))
            if series.kind == "limit":
                x, y = (
                    (np.repeat(x, 2), floats([self.bottom, top]))
                    if x.size
                    else (floats([self.left, self.right]), np.repeat(y, 2))
                )
            elif series.kind == "band":
                x, y = np.concatenate([x, x[::-1]]), np.concatenate([y[0], y[1][::-1]])
            self._paint(canvas, series, np.atleast_1d(x), np.atleast_1d(y), self.bottom)
            canvas.restoreState()
        for depth, row in enumerate(reversed(self.legend)):
            for series, start in row:
                canvas.saveState()
                level = 10.0 * depth + 4
                if series.kind in ("band", "bars"):
                    self._paint(
                        canvas, Series("band", ""), floats([0, 18, 18, 0]) + start, floats([-3, -3, 3, 3]) + level, 0
                    )
                else:
                    ends = [0, 18] if series.kind in ("line", "limit") else [9]
                    self._paint(canvas, series, floats(ends) + start, np.full(len(ends), level), 0)
                canvas.restoreState()
                canvas.drawString(start + 22, level - 2.3, series.label)

    def _draw_axes(self, canvas: Canvas) -> None:
        canvas.setFont(REGULAR, _SIZE)
        canvas.setFillColor(INK)
        canvas.setLineWidth(0.4)
        canvas.setStrokeColor(SHADE)
        for tick, label in self.y_ticks.items():
            y = float(self.y_position(tick))
            canvas.line(self.left, y, self.right, y)
            canvas.drawRightString(self.left - 4, y - 2.3, label)
        for tick, label in self.x_ticks.items():
            if self.left - 0.02 <= (x := float(self.x_position(tick))) <= self.right + 0.02:
                canvas.line(x, self.bottom, x, self.bottom + _PLOT_HEIGHT)
                canvas.drawCentredString(x, self.bottom - 9.5, label)
        canvas.setStrokeColor(RULE)
        canvas.rect(self.left, self.bottom, self.right - self.left, _PLOT_HEIGHT)
        canvas.drawCentredString((self.left + self.right) / 2, self.bottom - 19.5, self.chart.x_title)
        canvas.saveState()
        canvas.rotate(90)
        canvas.drawCentredString(self.bottom + _PLOT_HEIGHT / 2, -8, self.chart.y_title)
        canvas.restoreState()

    def _paint(self, canvas: Canvas, series: Series, x: Floats, y: Floats, floor: float) -> None:
        """Draw a series, or its legend sample, at positions given in points. Bars rise from `floor`."""
        if series.kind == "cloud":
            _paint_cloud(canvas, x, y)
            return
        points = [
            (round(a, 2), round(b, 2)) for a, b in zip(x.tolist(), y.tolist(), strict=True) if math.isfinite(a + b)
        ]
        place = next(
            (n for n, other in enumerate(s for s in self.chart.series if s.kind == series.kind) if other is series), 0
        )
        if series.kind == "bars":
            half = min(0.38 * (self.right - self.left) / (self.x1 - self.x0), 12)
            canvas.setFillColor(ACCENT)
            for a, b in (point for point in points if point[1] > floor):
                canvas.rect(a - half, floor, 2 * half, b - floor, stroke=0, fill=1)
        elif series.kind in ("item", "dots", "rings"):
            canvas.setStrokeColor(white if series.kind == "item" else MUTED)
            canvas.setFillColor({"item": INK, "dots": MUTED, "rings": white}[series.kind])
            canvas.setLineWidth(0.7)
            for a, b in dict.fromkeys((round(2 * a) / 2, round(2 * b) / 2) for a, b in points):
                canvas.circle(a, b, 3.4 if series.kind == "item" else 1.7, stroke=1, fill=1)
        elif points:
            colour, dashes = (
                (VERDICT_COLOURS[Verdict.FAIL], _LIMIT_DASHES[place % 3])
                if series.kind == "limit"
                else _LINE_STYLES[place % 4]
            )
            path = canvas.beginPath()
            path.moveTo(*points[0])
            for point in dict.fromkeys(points[1:]) if series.kind == "line" else points[1:]:
                path.lineTo(*point)
            canvas.setStrokeColor(colour)
            canvas.setFillColor(_BAND)
            canvas.setLineWidth(0.8 if series.kind == "limit" else 1.2)
            canvas.setDash(dashes)
            canvas.drawPath(path, stroke=int(series.kind != "band"), fill=int(series.kind == "band"))


class CanvasFlowable(Flowable):
    """A flowable as wide as the text area, whose content a callback draws directly on the canvas."""

    def __init__(self, height: float, paint: Callable[[Canvas], None]) -> None:
        super().__init__()
        self._height, self._paint = height, paint
        self.spaceBefore, self.spaceAfter = 4, 6

    def wrap(self, aW: float, aH: float) -> tuple[float, float]:
        return WIDTH, self._height

    def draw(self) -> None:
        self._paint(self.canv)


def side_by_side(words: Words, charts: Sequence[Chart]) -> CanvasFlowable:
    """Return the charts as one row of panels of equal width, with their plots aligned."""
    panels = [_Panel(words, chart, WIDTH / len(charts)) for chart in charts]
    bottom = max(panel.bottom for panel in panels)

    def paint(canvas: Canvas) -> None:
        for number, panel in enumerate(panels):
            canvas.saveState()
            canvas.translate(number * panel.width, bottom - panel.bottom)
            panel.draw(canvas)
            canvas.restoreState()

    return CanvasFlowable(bottom + _PLOT_HEIGHT + 6, paint)


def step_function_points(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Return the corners of a step function that holds each y from its x to the next x."""
    return np.repeat(x, 2)[1:], np.repeat(y, 2)[:-1]
