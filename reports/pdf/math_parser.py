"""Parses the subset of TeX that the report's formulas use, and lays it out as boxes.

matplotlib's mathtext handles the same notation, but takes longer than all the rest of a report.
"""

import re
import unicodedata
from dataclasses import replace

from . import math_boxes as boxes
from .math_boxes import Box

_TOKEN = re.compile(r"\\(?:text|mathrm|operatorname)\{[^{}]*\}|\\[A-Za-z]+|\\.|\d[\d.]*|\S")
_SCRIPT_SCALE, _SMALLEST = 0.72, 5.0
_SPACES = {r"\,": 0.17, r"\:": 0.22, r"\;": 0.28, "\\ ": 0.33, "~": 0.33, r"\!": 0.0, r"\quad": 1.0, r"\qquad": 2.0}
_FUNCTIONS = frozenset(["exp", "ln", "lg", "log", "min", "max", "sin", "cos", "sinh", "cosh", "tanh", "Pr", "lim"])
_LARGE = {r"\sum": "∑", r"\prod": "∏", r"\int": "∫"}
_SIGNS = {
    "-": "−",
    **dict(zip((r"\cdot", r"\times", r"\pm", r"\cup", r"\cap", r"\in", r"\to"), "⋅×±∪∩∈→", strict=True)),
    **dict(zip((r"\leq", r"\le", r"\geq", r"\ge", r"\neq", r"\approx", r"\sim"), "≤≤≥≥≠≈∼", strict=True)),
    **dict(zip((r"\infty", r"\ldots", r"\dots", r"\cdots", r"\partial", r"\prime"), "∞……⋯∂′", strict=True)),
    **dict(zip((r"\{", r"\}", r"\%", r"\mid", r"\varepsilon", r"\varphi", r"\lambda"), "{}%∣εφλ", strict=True)),
    r"\Lambda": "Λ",
    r"\rightarrow": "→",
    r"\Rightarrow": "⇒",
}
_SPACED = frozenset("=<>≤≥≠≈∼+−±⋅×∪∩∈→⇒∣")


def _character(token: str) -> str:
    """Return the character for a token, such as a symbol's or Greek letter's command, or raise ValueError."""
    if token in _SIGNS or not token.startswith("\\"):
        return _SIGNS.get(token, token)
    try:
        return unicodedata.lookup(f"GREEK {'CAPITAL' if token[1].isupper() else 'SMALL'} LETTER {token[1:]}")
    except KeyError:
        raise ValueError(f"a formula cannot use {token}") from None


class _Parser:
    """A recursive-descent parser that turns TeX tokens into boxes."""

    def __init__(self, source: str, size: float) -> None:
        self._tokens, self._full_size = _TOKEN.findall(source)[::-1], size

    def _next_is(self, *tokens: str) -> bool:
        return bool(self._tokens) and self._tokens[-1] in tokens

    def row(self, size: float, until: str | None = None) -> Box:
        """Parse items up to the token `until`, or to the end, and join them with spaces around operators."""
        parts: list[Box] = []
        # An operator that opens a group or follows another operator is unary, and gets no space around it.
        unary = until is not None
        while self._tokens and self._tokens[-1] != until:
            sign = _SIGNS.get(self._tokens[-1], self._tokens[-1])
            if sign in _SPACES and parts and (runs := parts[-2].runs):
                # Add a real space, so that words stay apart when the text is searched or copied.
                runs[-1] = replace(runs[-1], text=runs[-1].text + " ")
            gap = 0.24 * size * (sign in _SPACED and not unary and size == self._full_size)
            parts += [
                Box(gap),
                self._atom_with_scripts(size),
                Box(0.17 * size if sign in (",", ";") and not unary else gap),
            ]
            unary = sign in _SPACED or sign in ("(", "[")
        if until:
            self._tokens.pop()
        return boxes.in_a_row(parts)

    def _atom_with_scripts(self, size: float) -> Box:
        """Parse one atom, with its subscript and superscript if it has them."""
        stacked, named = self._next_is(r"\sum", r"\prod"), self._tokens[-1][1:] in _FUNCTIONS
        box, scripts = Box() if self._next_is("^", "_") else self._atom(size), {}
        while self._next_is("^", "_"):
            place = self._tokens.pop()
            scripts[place] = self._atom(max(size * _SCRIPT_SCALE, _SMALLEST))
        if scripts:
            box = (boxes.with_limits if stacked else boxes.with_scripts)(box, scripts.get("_"), scripts.get("^"), size)
        if named and not self._next_is("(", r"\left", "}"):
            box.width += 0.17 * size
        return box

    def _bracket(self) -> str:
        """Parse the bracket after a `left` or `right` command. A full stop means no bracket."""
        return _character(self._tokens.pop()).strip(".")

    def _atom(self, size: float) -> Box:
        """Parse one symbol, number, group in braces, or command with its arguments."""
        token = self._tokens.pop()
        if token == "{":
            return self.row(size, "}")
        if token in _SPACES:
            return Box(_SPACES[token] * size)
        if token in _LARGE:
            return boxes.large_operator(_LARGE[token], size)
        if token in (r"\frac", r"\dfrac"):
            return boxes.fraction(self._atom(size), self._atom(size), size)
        if token == r"\binom":
            return boxes.bracketed("(", boxes.fraction(self._atom(size), self._atom(size), size, bar=False), ")", size)
        if token == r"\sqrt":
            return boxes.square_root(self._atom(size), size)
        if token in (r"\bar", r"\overline"):
            return boxes.overlined(self._atom(size), size)
        if token == r"\left":
            return boxes.bracketed(self._bracket(), self.row(size, r"\right"), self._bracket(), size)
        if token.endswith("}") and "{" in token:
            return boxes.text_box(token[token.index("{") + 1 : -1], size)
        if token[1:] in _FUNCTIONS:
            return boxes.text_box(token[1:], size)
        text = _character(token)
        return boxes.text_box(text, size, slanted=text.isalpha() and (text.isascii() or text.islower()))


def layout_formula(source: str, size: float) -> Box:
    """Return the box for a TeX formula at the given font size. Raise ValueError for an unknown command."""
    return _Parser(source, size).row(size)
