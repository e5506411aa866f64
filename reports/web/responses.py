"""Answers in JSON."""

from collections.abc import Mapping
from typing import Any

from starlette.responses import Response

from reports.json_output import to_json


def json_response(document: Any, status: int = 200, *, compact: bool = False) -> Response:
    return Response(to_json(document, compact=compact), status, media_type="application/json")


def refusal(cause: str, status: int, headers: Mapping[str, str] | None = None) -> Response:
    return Response(to_json({"detail": cause}, compact=True), status, headers, "application/json")
