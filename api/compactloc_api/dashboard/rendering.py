"""How a page is made and sent."""

import re
import zlib
from datetime import UTC, datetime
from functools import cache
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response

from compactloc.model.field_types import Choice, Flag, Sites
from compactloc.model.fields import FIELDS, PROBLEM, READING
from compactloc.model.problem import BUDGET_FIELDS
from compactloc.model.shortening import shortened
from compactloc.model.wording import STATUS_WORDS, WARNING, counted, gap_percent, is_warning, number
from compactloc_api import report
from compactloc_api.access import STATIC_PREFIX

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
# A browser takes `//host` and `/\host` for another site, also with a tab or a line end in between.
_LOCAL_PATH = re.compile(r"/(?![/\\])[!-~]{0,4000}")
_UNITS = ((86_400, "d"), (3600, "h"), (60, "min"))


def page(request: Request, template: str, status: int = 200, /, **values: object) -> Response:
    state, caller = request.app.state, request.state.caller
    html = _templates.get_template(template).render(
        values,
        path=request.scope["path"],
        settings=state.settings,
        caller=caller,
        signed_in=caller and state.keyring.in_use,
        may_change=caller and caller.may_change,
    )
    return HTMLResponse(html.encode(errors="backslashreplace"), status, _HEADERS)


def go_to(path: str | None, otherwise: str = "/") -> Response:
    """Send the browser on to `path`, if that is a place in this service."""
    return RedirectResponse(path if path and _LOCAL_PATH.fullmatch(path) else otherwise, 303)


def stamp(*values: object) -> str:
    """A word for an address, which changes when `values` do, so that a browser fetches it again only then."""
    return f"{zlib.crc32(ascii(values).encode()):08x}"


def duration(seconds: float) -> str:
    for size, unit in _UNITS:
        if seconds >= 2 * size:
            return f"{seconds / size:.0f} {unit}"
    return f"{number(seconds, 3)} s" if seconds >= 1 else f"{max(seconds * 1000, 1):.0f} ms"


def _ago(moment: datetime) -> str:
    seconds = (datetime.now(UTC) - moment).total_seconds()
    return "just now" if seconds < 60 else "1 min ago" if seconds < 120 else f"{duration(seconds)} ago"


@cache
def _static(name: str) -> str:
    return f"{STATIC_PREFIX}{name}?v={stamp((Path(__file__).with_name('static') / name).read_bytes())}"


_templates = Environment(
    loader=PackageLoader(__package__),
    autoescape=True,
    undefined=StrictUndefined,
    auto_reload=False,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.globals |= {"static": _static, "stamp": stamp, "report": report, "STATUS_WORDS": STATUS_WORDS}
_templates.globals |= {"FIELDS": FIELDS, "PROBLEM": PROBLEM, "READING": READING, "BUDGETS": BUDGET_FIELDS}
_templates.tests |= {
    "choice": lambda field: isinstance(field.type, Choice),
    "flag": lambda field: isinstance(field.type, Flag),
    "sites": lambda field: isinstance(field.type, Sites),
    "warning": is_warning,
}
_templates.filters |= {
    "ago": _ago,
    "counted": counted,
    "duration": duration,
    "gap_percent": gap_percent,
    "number": number,
    "shortened": shortened,
    "unlabelled": lambda warning: warning.removeprefix(WARNING),
}
