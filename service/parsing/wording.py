"""Pydantic's findings in plain words."""

from pydantic_core import ErrorDetails

from service.quoting import quoted

_RULES = {
    "greater_than": "greater than {gt:.16g}",
    "greater_than_equal": "at least {ge:.16g}",
    "less_than": "less than {lt:.16g}",
    "less_than_equal": "at most {le:.16g}",
    "int_parsing_size": "a smaller number",
    "literal_error": "{expected}",
    "enum": "{expected}",
    "string_too_long": "at most {max_length} characters long",
    "string_too_short": "at least {min_length} character long",
    "string_pattern_mismatch": "as the service gave it",
    "int": "a whole number",
    "float": "a number",
    "finite": "a finite number",
    "bool": "true or false",
    "string": "text",
    "dict": "an object of named values",
}
"""By the type of a finding, or by the first word of its type."""


def explain(finding: ErrorDetails, name: str) -> str:
    """What is wrong with the value called `name`, and what it must be."""
    kind, value = finding["type"], finding["input"]
    rule = _RULES.get(kind) or _RULES.get(kind.partition("_")[0])
    if rule is None:
        return f"{name} cannot be {quoted(value)}"
    return f"{name} is {quoted(value)}; it must be {rule.format(**finding.get('ctx', {}))}"
