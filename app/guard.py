"""Authenticates every request before any view runs, and adds security headers to every response."""

import secrets
from collections.abc import Callable

from flask import Flask, Response, make_response, redirect, request

HOST = "127.0.0.1"
_SECURITY_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "Cache-Control": "no-store",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def _matches_secret(given: str, secret: str) -> bool:
    """Compare a string with a secret in constant time."""
    return secrets.compare_digest(given.encode(errors="replace"), secret.encode())


class RequestGuard:
    """Admits only a browser that has opened `address`, the launch URL with its secret token.

    The token is exchanged for a cookie. It can be used again, since the user may close the tab or the browser.
    """

    def __init__(self, port: int) -> None:
        self._token, self._cookie_secret = secrets.token_urlsafe(32), secrets.token_urlsafe(32)
        self.address = f"http://{HOST}:{port}/?token={self._token}"
        self._hosts = {name if port == 80 else f"{name}:{port}" for name in (HOST, "localhost")}
        # Browsers do not separate cookies by port, and two copies of the app may be running.
        self._cookie_name = f"normcheck-{port}"

    def _is_same_origin(self) -> bool:
        """Return whether the Host and Origin headers are this server's own.

        A foreign Host indicates DNS rebinding. Browsers send Origin with every POST, so only GET and HEAD may omit it.
        """
        host, origin = request.headers.get("Host", ""), request.headers.get("Origin")
        reading = request.method in ("GET", "HEAD")
        return host in self._hosts and (origin == f"http://{host}" or (origin is None and reading))

    def _has_token(self) -> bool:
        return (
            request.method == "GET"
            and request.path == "/"
            and _matches_secret(request.args.get("token", ""), self._token)
        )

    def _has_cookie(self) -> bool:
        """Return whether the request has the secret cookie and was not started by another site."""
        own_page = request.headers.get("Sec-Fetch-Site", "none") in ("none", "same-origin")
        return own_page and _matches_secret(request.cookies.get(self._cookie_name, ""), self._cookie_secret)

    def _exchange_token(self) -> Response:
        """Set the cookie, and redirect to the start page so that the token leaves the address bar."""
        response = make_response(redirect("/", 303))
        response.set_cookie(self._cookie_name, self._cookie_secret, httponly=True, samesite="Strict")
        return response

    def protect(self, app: Flask, refusal: Callable[[], str]) -> None:
        """Install the guard on the application. `refusal` renders the page for a rejected request."""

        @app.before_request
        def admit() -> Response | None:
            if self._is_same_origin():
                if self._has_token():
                    return self._exchange_token()
                if self._has_cookie():
                    return None
            return make_response(refusal(), 403)

        @app.after_request
        def add_security_headers(response: Response) -> Response:
            response.headers.update(_SECURITY_HEADERS)
            return response
