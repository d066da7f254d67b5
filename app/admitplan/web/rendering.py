"""Replies for people: rendered pages, redirects with a notice, and downloads."""

from datetime import datetime, tzinfo
from typing import Any
from urllib.parse import quote, unquote, urlencode

import jinja2
from fastapi import Response
from fastapi.responses import HTMLResponse, RedirectResponse

from admitplan.basics import spreadsheets, wording
from admitplan.basics.bundled import FRONTEND
from admitplan.web import csrf
from admitplan.web.cookies import NOTICE_COOKIE, set_cookie
from admitplan.web.params import PAGE_SIZE
from admitplan.web.visit import Visit


class FormState:
    """What the form macros need: the values typed into a refused form, and its faults by field."""

    def __init__(self, visit: Visit) -> None:
        self.refusal = visit.refusal
        self.csrf_token = csrf.token(visit)
        self._typed = visit.form if visit.refusal else {}
        # Filled as fields are drawn, so that the error summary can name and link them.
        self.labels: dict[str, str] = {}

    def value(self, name: str, stored: Any) -> str:
        if name in self._typed:
            return self._typed[name]
        if isinstance(stored, float):
            return f"{stored:.12g}"
        return "" if stored is None else str(stored)

    def is_ticked(self, name: str, stored: bool) -> bool:
        return name in self._typed if self.refusal else stored

    def has_fault_under(self, prefix: str) -> bool:
        return bool(self.refusal and any((fault.field or "").startswith(prefix) for fault in self.refusal.faults))

    def first_box_under(self, path: str | None) -> str | None:
        """For a fault of a whole row or table, whose path means nothing to the reader."""
        return next((name for name in self.labels if name.startswith(f"{path}.")), None)

    def error(self, name: str, label: str) -> str:
        self.labels[name] = label
        return ". ".join(fault.message for fault in self.refusal.faults if fault.field == name) if self.refusal else ""


def _moment(value: datetime, zone: tzinfo | None = None) -> str:
    local = value.astimezone(zone)
    return f"{wording.day(local.date())}, {local:%H:%M %Z}"


templates = jinja2.Environment(
    loader=jinja2.FileSystemLoader(FRONTEND / "templates"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
templates.filters.update(
    number=wording.number,
    figure=lambda value: wording.number(value, 0 if value >= 100 else 1),
    counted=wording.counted,
    chance=wording.chance,
    day=wording.day,
    short_day=wording.short_day,
    sentence=wording.sentence,
    moment=_moment,
    method=wording.method,
    percent=lambda share: f"{wording.number(100 * share)}%",
)
templates.globals["PAGE_SIZE"] = PAGE_SIZE


def render(visit: Visit, template: str, **context: Any) -> Response:
    def link_with(**changes: Any) -> str:
        """This page's query, with some parameters changed."""
        query = dict(visit.request.query_params) | changes
        return "?" + urlencode({name: value for name, value in query.items() if value not in (None, "")})

    notice = unquote(visit.request.cookies.get(NOTICE_COOKIE, ""))
    html = templates.get_template(template).render(
        visit=visit, form=FormState(visit), notice=notice, link_with=link_with, **context
    )
    response = HTMLResponse(html, visit.refusal.status if visit.refusal else 200)
    if notice:
        response.delete_cookie(NOTICE_COOKIE)
    return response


def redirect(visit: Visit, path: str, notice: str = "") -> Response:
    response = RedirectResponse(path, 303)
    if notice:
        set_cookie(visit, response, NOTICE_COOKIE, quote(notice[:400]), max_age=60)
    return response


def download(export: spreadsheets.Export, kind: spreadsheets.Format) -> Response:
    return Response(
        spreadsheets.write_table(kind, export.header, export.rows),
        media_type=spreadsheets.MEDIA_TYPES[kind],
        headers={"Content-Disposition": f'attachment; filename="{export.name}.{kind}"'},
    )


DOWNLOAD_RESPONSES: dict[int | str, dict[str, Any]] = {
    200: {"description": "The file", "content": {media: {} for media in spreadsheets.MEDIA_TYPES.values()}}
}
