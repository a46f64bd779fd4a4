"""From the bytes that a user sends to a checked request. Nothing here needs a server."""

from service.parsing.request import (
    FIELDS,
    Request,
    decode_json,
    parse_batch,
    parse_evaluation,
    parse_request,
)

__all__ = ["FIELDS", "Request", "decode_json", "parse_batch", "parse_evaluation", "parse_request"]
