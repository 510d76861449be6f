"""Assembles the Flask application: its routes, the names that templates can use, and its error handling."""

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
from .guard import RequestGuard
from .session import Session, current_session, redirect_to, words
from .views import assumptions, columns, files, problems, report, results, review, settings, signing, work

_SCREENS = (files, columns, assumptions, settings, problems, results, report, signing, review, work)
_MAX_FORM_FIELDS = 100_000


def _url_with_arguments(**changed: object) -> str:
    """Return the current URL with some query arguments changed. None or "" removes an argument."""
    arguments = request.args.to_dict() | changed
    query = urlencode({name: value for name, value in arguments.items() if value not in (None, "")})
    return request.path + f"?{query}" * bool(query)


def _take_alerts() -> list[str]:
    """Remove the pending alerts from the session and return their texts."""
    alerts = current_session().alerts
    return [wording.message_text(words(), alerts.pop(0)) for _ in range(len(alerts))]


def _template_context() -> dict[str, Any]:
    """Return the variables that every template receives."""
    catalogue = words()
    return {
        "words": catalogue,
        "say": lambda key, /, **arguments: catalogue(f"app.{key}", **arguments),
        "state": current_session(),
        "audit": current_session().audit,
    }


def _choose_language() -> Response | None:
    """If the URL has a `lang` argument, store that language and redirect to the URL without it."""
    if (language := request.args.get("lang")) not in LANGUAGES or request.endpoint is None:
        return None
    current_session().language = language
    return redirect_to(_url_with_arguments(lang=None))


def _handle_error(error: Exception) -> Response:
    """Respond to an exception. Rejected input leads back to its form with an alert; all else shows an error page."""
    if isinstance(error, HTTPException):
        return make_response(render_template("lost.html"), error.code or 500)
    current_session().alerts.extend(wording.messages_of(error))
    if isinstance(error, InputError) and request.method == "POST":
        referrer = request.referrer or ""
        return redirect_to(referrer if referrer.startswith(request.host_url) else request.host_url)
    return make_response(render_template("lost.html"), 500)


def create_app(session: Session, guard: RequestGuard) -> Flask:
    """Create the Flask application for a session, with every request checked by the guard."""
    # On Windows, MIME types come from the registry, where other programs may have changed them.
    for suffix, kind in {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}.items():
        mimetypes.add_type(kind, suffix)
    app = Flask(__package__, template_folder="pages")
    app.extensions["normcheck"] = session
    app.config.update(MAX_FORM_PARTS=_MAX_FORM_FIELDS, MAX_FORM_MEMORY_SIZE=_MAX_FORM_FIELDS * 1000)
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True
    app.jinja_env.globals.update(
        version=VERSION,
        phrases=phrases,
        changes=comparison_wording,
        wording=wording,
        excerpt=excerpt,
        here=_url_with_arguments,
        take_alerts=_take_alerts,
        limits=limits,
    )
    guard.protect(app, lambda: render_template("locked.html", languages=map(wording.page_words, LANGUAGES)))
    app.before_request(_choose_language)
    app.context_processor(_template_context)
    app.register_error_handler(Exception, _handle_error)
    for screen in _SCREENS:
        app.register_blueprint(screen.routes)
    return app
