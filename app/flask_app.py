"""The pages put together: routes, what templates may use, and what happens when a request fails."""

import mimetypes
from typing import Any
from urllib.parse import urlencode

from flask import Flask, Response, make_response, render_template, request
from werkzeug.exceptions import HTTPException

from ..inputs import limits
from ..inputs.problems import InputError, excerpt
from ..reports import phrases
from ..reports.comparison import wording as comparison_wording
from ..version import VERSION
from ..words import LANGUAGES
from . import wording
from .guard import Guard
from .session import Desk, desk, go, words
from .views import assumptions, columns, files, problems, report, results, review, settings, signing, work

_SCREENS = (files, columns, assumptions, settings, problems, results, report, signing, review, work)
_MOST_FIELDS = 100_000


def _with_arguments(**changed: object) -> str:
    """The address of this page, with some of its arguments changed."""
    arguments = request.args.to_dict() | changed
    query = urlencode({name: value for name, value in arguments.items() if value not in (None, "")})
    return request.path + f"?{query}" * bool(query)


def _take_alerts() -> list[str]:
    alerts = desk().alerts
    return [wording.message_text(words(), alerts.pop(0)) for _ in range(len(alerts))]


def _context() -> dict[str, Any]:
    spoken = words()
    return {
        "words": spoken,
        "say": lambda key, /, **arguments: spoken(f"app.{key}", **arguments),
        "desk": desk(),
        "audit": desk().audit,
    }


def _choose_language() -> Response | None:
    if (language := request.args.get("lang")) not in LANGUAGES or request.endpoint is None:
        return None
    desk().language = language
    return go(_with_arguments(lang=None))


def _failed(error: Exception) -> Response:
    """A file that is refused leads back to its form. Nothing leads to a page that says nothing."""
    if isinstance(error, HTTPException):
        return make_response(render_template("lost.html"), error.code or 500)
    desk().alerts.extend(wording.messages_of(error))
    if isinstance(error, InputError) and request.method == "POST":
        form = request.referrer or ""
        return go(form if form.startswith(request.host_url) else request.host_url)
    return make_response(render_template("lost.html"), 500)


def make_site(held: Desk, guard: Guard) -> Flask:
    # Windows takes these from its registry, where other programs change them.
    for suffix, kind in {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}.items():
        mimetypes.add_type(kind, suffix)
    site = Flask(__package__, template_folder="pages")
    site.extensions["desk"] = held
    site.config.update(MAX_FORM_PARTS=_MOST_FIELDS, MAX_FORM_MEMORY_SIZE=_MOST_FIELDS * 1000)
    site.jinja_env.trim_blocks = site.jinja_env.lstrip_blocks = True
    site.jinja_env.globals.update(
        version=VERSION,
        phrases=phrases,
        changes=comparison_wording,
        wording=wording,
        excerpt=excerpt,
        here=_with_arguments,
        take_alerts=_take_alerts,
        limits=limits,
    )
    guard.protect(site, lambda: render_template("locked.html", languages=map(wording.page_words, LANGUAGES)))
    site.before_request(_choose_language)
    site.context_processor(_context)
    site.register_error_handler(Exception, _failed)
    for screen in _SCREENS:
        site.register_blueprint(screen.routes)
    return site
