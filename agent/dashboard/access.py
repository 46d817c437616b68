"""Who may use the HTTP server: loopback or a token, and never another site's page."""

import hmac
import ipaddress
from dataclasses import dataclass

from aiohttp import hdrs, web
from aiohttp.typedefs import Handler

from agent.dashboard.responses import render
from agent.errors import BadInputError

SHORTEST_TOKEN = 16

_OPEN_PATHS = ("/healthz", "/static/style/theme.css", "/static/icon.svg")
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Frame-Options": "DENY",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-cache",
}


def protect(app: web.Application, *, host: str, token: str | None) -> None:
    """Guard every route of an app that will listen on `host`.

    With a token, all but `/healthz` needs it, as `Authorization: Bearer` or from the sign-in page.
    """
    if not token and not _is_loopback(host):
        raise BadInputError(
            f"listening on {host or 'all interfaces'} needs a token; set CMM_AGENT_HTTP_TOKEN, "
            "or listen on 127.0.0.1"
        )
    if token and not _is_loopback(host) and len(token) < SHORTEST_TOKEN:
        raise BadInputError(f"the HTTP token is too easy to guess; use {SHORTEST_TOKEN} characters or more")
    app.on_response_prepare.append(_add_headers)
    app.middlewares.append(_refuse_other_sites)
    if token:
        gate = _TokenGate(token)
        app.middlewares.append(gate.admit)
        app.router.add_post("/sign-in", gate.sign_in)
    else:
        app.middlewares.append(_refuse_other_names)


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower() == "localhost"


async def _add_headers(request: web.Request, response: web.StreamResponse) -> None:
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)


@web.middleware
async def _refuse_other_names(request: web.Request, handler: Handler) -> web.StreamResponse:
    # Any site can point its own name at 127.0.0.1, and its pages would then be of our origin.
    name, _, port = request.host.rpartition(":")
    if not _is_loopback(name if port.isdigit() else request.host):
        raise web.HTTPForbidden(text="Without a token this server answers only to localhost or 127.0.0.1.")
    return await handler(request)


@web.middleware
async def _refuse_other_sites(request: web.Request, handler: Handler) -> web.StreamResponse:
    only_reads = request.method in (hdrs.METH_GET, hdrs.METH_HEAD) and hdrs.UPGRADE not in request.headers
    if not only_reads and not _is_same_origin(request):
        raise web.HTTPForbidden(text="Requests from another site's page are refused.")
    return await handler(request)


def _is_same_origin(request: web.Request) -> bool:
    if request.headers.get("Sec-Fetch-Site", "same-origin") != "same-origin":
        return False
    # Browsers always name the origin of such a request; scripts do not. A proxy may add TLS.
    origin = request.headers.get(hdrs.ORIGIN)
    return origin is None or origin.lower() in (f"{s}://{request.host.lower()}" for s in ("http", "https"))


def _as_bytes(text: str) -> bytes:
    return text.encode(errors="backslashreplace")


@dataclass(frozen=True, repr=False)
class _TokenGate:
    token: str

    @property
    def _session(self) -> str:
        return hmac.new(_as_bytes(self.token), b"dashboard session", "sha256").hexdigest()

    @property
    def _cookie(self) -> str:
        # Cookies ignore ports, so two agents on one host need different names.
        return f"cmm-agent-{self._session[:8]}"

    def _is_token(self, offered: str) -> bool:
        return hmac.compare_digest(_as_bytes(offered), _as_bytes(self.token))

    def _is_signed_in(self, request: web.Request) -> bool:
        scheme, _, offered = request.headers.get(hdrs.AUTHORIZATION, "").partition(" ")
        if scheme.lower() == "bearer":
            return self._is_token(offered)
        return hmac.compare_digest(_as_bytes(request.cookies.get(self._cookie, "")), self._session.encode())

    @web.middleware
    async def admit(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        if request.path in (*_OPEN_PATHS, "/sign-in") or self._is_signed_in(request):
            return await handler(request)
        return _sign_in_page(request, refused=False)

    async def sign_in(self, request: web.Request) -> web.Response:
        offered = (await request.post()).get("token")
        if not isinstance(offered, str) or not self._is_token(offered.strip()):
            return _sign_in_page(request, refused=True)
        response = web.Response(status=303, headers={hdrs.LOCATION: "/"})
        response.set_cookie(
            self._cookie,
            self._session,
            max_age=365 * 86_400,
            httponly=True,
            samesite="Lax",  # so that a link to a report opens; other sites' commands fail the origin check
            secure=request.headers.get(hdrs.ORIGIN, "").startswith("https:") or None,
        )
        return response


def _sign_in_page(request: web.Request, *, refused: bool) -> web.Response:
    headers = {"WWW-Authenticate": "Bearer"}
    if "text/html" not in request.headers.get(hdrs.ACCEPT, ""):
        return web.Response(status=401, headers=headers, text="This server needs its token.")
    page = render("sign_in.html", refused=refused)
    return web.Response(status=401, headers=headers, text=page, content_type="text/html")
