"""Describes the dashboard's pages and forms by visiting them, since no document lists them."""

import re

from tests.release.api import DETAIL, settings_hash, waiting_alert
from tests.release.installation import SECRET

_OPTIONAL = {
    "/": ("q", "state", "sort", "offset"),
    "/bridge": (),
    "/girder": ("detail", "year"),
    "/trail": ("result", "offset", "results_offset"),
    "/settings": (),
    "/findings": ("offset",),
    "/alerts": ("show", "bridge", "offset", "acknowledged"),
    "/runs": ("offset", "journal_offset"),
    "/login": ("next",),
    "/api/docs": (),
}
_CHOICES = {
    "state": ("any", "ok", "unknown", "warning", "critical"),
    "sort": ("state", "name", "beta", "life", "coverage", "data"),
    "show": ("open", "closed", "all"),
}
_NONSENSE = "/nonsense"


def describe(site):
    with site.client() as client, site.client(token=False) as browser:
        needed = {
            "/bridge": {"id": "rich"},
            "/girder": {"bridge": "rich", "girder": "G1"},
            "/trail": DETAIL,
            "/findings": DETAIL,
            "/settings": {"hash": settings_hash(client)},
        }
        for path in _OPTIONAL:
            yield from _page(browser if path == "/login" else client, path, needed.get(path, {}))
        for page, visitor, folder in (
            ("/", client, "/static"),
            ("/login", browser, "/login/theme"),
        ):
            link = re.search(rf'href="({folder}/[^"]+)"', visitor.get(page).text)
            if link and visitor.get(link[1]).status_code == 200:
                yield f"GET {folder}/*"
        yield from _forms(browser, waiting_alert(client))


def _page(client, path, needed):
    """A page that has gained a required parameter no longer opens, so all its lines go."""

    def get(**query):
        return client.get(path, params=needed | query)

    if (usual := get()).status_code != 200:
        return
    yield f"GET {path}"
    for name in (*needed, *_OPTIONAL[path]):
        # A parameter that is read is refused, filters a list or fills a form.
        answer = get(**{name: _NONSENSE})
        filters = answer.text.count("<") != usual.text.count("<")
        if answer.status_code in (404, 422) or filters or f'value="{_NONSENSE}"' in answer.text:
            yield f"GET {path} | takes {name}"
        for choice in _CHOICES.get(name, ()):
            if get(**{name: choice}).status_code == 200:
                yield f"GET {path} | takes {name}={choice}"
    for language in ("ja", "en"):
        if f'<html lang="{language}"' in get(lang=language).text:
            yield f"GET {path} | takes lang={language}"


def _forms(browser, alert):
    for route, page, fields in (
        ("/login", "/login", {"name": "owner", "password": SECRET}),
        ("/alerts/{alert_id}/acknowledge", "/alerts", {"note": "Inspected."}),
        ("/logout", "/alerts", {}),
    ):
        if token := re.search(r'name="form_token" value="(\w+)"', browser.get(page).text):
            data = {"form_token": token[1], **fields}
            if browser.post(route.format(alert_id=alert), data=data).status_code == 303:
                yield f"POST {route}"
