"""Rewrite .xlsx rich text whose meaning depends on its font: superscript powers, and struck-out values."""

import re

from .number_formats import text_from_runs

_FONT = re.compile(rb"""<(?:\w+:)?(strike|vertAlign)\b(?:\s+val\s*=\s*["'](\w+)["'])?""")
_TEXTS = re.compile(rb"(<((?:\w+:)?)(?:si|is)>)(.*?)(</\2(?:si|is)>)", re.DOTALL)
_RUN = re.compile(rb"<(?:\w+:)?r>(.*?)<(?:\w+:)?t\b[^>]*?(?:/>|>([^<]*))", re.DOTALL)


def _flatten_one(found: re.Match[bytes]) -> bytes:
    opening, prefix, content, closing = found.groups()
    if not _may_need_flattening(content):
        return found[0]
    runs = []
    for font, text in _RUN.findall(content):
        styles = dict(_FONT.findall(font))
        struck = styles.get(b"strike", b"0") in (b"", b"1", b"true")
        runs.append((text.decode(), styles.get(b"vertAlign") == b"superscript", struck))
    if (seen := text_from_runs(runs)) == "".join(run[0] for run in runs):
        return found[0]
    return b'%b<%bt xml:space="preserve">%b</%bt>%b' % (opening, prefix, seen.encode(), prefix, closing)


def _may_need_flattening(xml: bytes) -> bool:
    return b"superscript" in xml or b"strike" in xml


def flatten_rich_text(xml: bytes) -> bytes:
    """Return the XML with each such rich text replaced by the plain text that a reader would understand."""
    return _TEXTS.sub(_flatten_one, xml) if _may_need_flattening(xml) else xml
