"""From the bytes that a user sends to a checked request. Nothing here needs a server."""

from service.parsing.request import (
    FIELDS,
    Parser,
    Request,
    decode_json,
    parse_batch,
    parse_evaluation,
    parse_request,
)

__all__ = [
    "FIELDS",
    "Parser",
    "Request",
    "decode_json",
    "parse_batch",
    "parse_evaluation",
    "parse_request",
]
