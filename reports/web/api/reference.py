"""The API's OpenAPI document, and a page made from it that needs no script and no network."""

import re
from typing import Any

from fastapi import APIRouter, Request, Response
from markupsafe import Markup, escape

from reports.web.render import json_response, page
from reports.web.requests import Present

router = APIRouter(include_in_schema=False)


def _document(request: Request) -> dict[str, Any]:
    described = request.app.openapi()
    schemes = {"securitySchemes": {"token": {"type": "http", "scheme": "bearer"}}}
    components = described["components"] | schemes
    return {**described, "components": components, "security": [{"token": []}]}


@router.get("/api/v1/openapi.json")
def openapi(request: Request) -> Response:
    return json_response(_document(request))


@router.get("/api/docs")
def reference_page(request: Request, snapshot: Present) -> Response:
    document = _document(request)
    groups: dict[str, list[tuple[str, str, Any]]] = {}
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            groups.setdefault(operation["tags"][0], []).append((method.upper(), path, operation))
    shapes = document["components"]["schemas"]
    return page(
        request, snapshot, "api.html", groups=groups, shapes=shapes, kind=_kind, prose=_prose
    )


def _kind(schema: dict[str, Any]) -> Markup:
    if "$ref" in schema:
        return Markup('<a href="#{0}">{0}</a>').format(schema["$ref"].rpartition("/")[2])
    if "anyOf" in schema:
        return Markup(" | ").join(map(_kind, schema["anyOf"]))
    if "enum" in schema:
        return escape(" | ".join(f'"{value}"' for value in schema["enum"]))
    if schema.get("type") == "array":
        return Markup("[{}]").format(_kind(schema["items"]))
    return escape(schema.get("format") or schema.get("type", "object"))


def _prose(text: str) -> Markup:
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))
