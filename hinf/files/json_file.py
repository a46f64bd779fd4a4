"""A JSON file is a request as it stands, but for the remarks that people add to one."""

import re
from typing import Any

from hinf.errors import Fault, InvalidInput
from hinf.files.locating import Choices
from hinf.files.names import STEPS, proper_name
from hinf.files.values import listed
from hinf.files.workspace import refuse_a_result, with_outputs
from service.json_text import BadJson, read_json
from service.limits import Limits

# Any other unknown name may be a misspelt field, which must not be dropped.
_REMARK = re.compile(
    r"\s*(?:[_$#%/].*|(?:.*[_ -])?(?:comment|note|remark|desc|description|doc|documentation|about"
    r"|title|author|source|reference|url|licen[cs]e|date|created|version|unit|meta|metadata|info"
    r"|todo|tag|label|summary)s?(?:[_ -].*|\d*))\s*",
    re.IGNORECASE | re.DOTALL,
)
LONGEST_REMARK_NAME = 100


def read_json_file(
    data: bytes, outputs: str | None, choices: Choices, limits: Limits
) -> tuple[dict[str, Any], list[str]]:
    try:
        request = read_json(data, limits)
    except BadJson as error:
        raise InvalidInput(str(error), faults=(Fault(*fault) for fault in error.faults)) from None
    if not isinstance(request, dict):
        raise InvalidInput(
            'it is not one JSON object; write {"A": ..., "B": ..., "Q": ..., "R": ...}'
        )
    if {"id", "status"} <= request.keys():
        raise InvalidInput("it is a job's result, not a problem")
    if "witnesses" in request:
        raise InvalidInput("it is a certificate, not a problem; `hinf verify` checks it")
    refuse_a_result(request)
    notes, chosen = choices.notes(), choices.found_in(request)
    used = {source.partition(".")[0] for source in choices.sources.values()}
    request = {n: v for n, v in request.items() if n not in used and proper_name(n) not in chosen}
    remarks: list[str] = []
    request = _without_remarks(request, remarks) | chosen
    given = {proper_name(name): name for name in request}
    if "B2" in given and "B" not in given:
        request["B"] = request.pop(given["B2"])
        notes.append("took B2 for B")
    for name in (given[step] for step in STEPS if step in given and "time" not in given):
        if request[name] == 0:
            del request[name]
            request["time"] = "continuous"
            notes.append(f"{name} = 0, so the plant is in continuous time")
    if remarks:
        notes.append(f"ignored {listed(list(dict.fromkeys(remarks)))}")
    return with_outputs(request, outputs), notes


def _without_remarks(value: Any, remarks: list[str]) -> Any:
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return [_without_remarks(item, remarks) for item in value]
    if not isinstance(value, dict):
        return value
    kept = {}
    for name, item in value.items():
        if len(name) <= LONGEST_REMARK_NAME and _is_remark(name):
            remarks.append(name)
        else:  # the names of parameters are the user's own
            kept[name] = (
                item if proper_name(name) == "parameters" else _without_remarks(item, remarks)
            )
    return kept


def _is_remark(name: str) -> bool:
    return bool(_REMARK.fullmatch(name)) and proper_name(name.strip("_$ ")) is None
