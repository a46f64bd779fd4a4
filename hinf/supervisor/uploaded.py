"""The readers of `hinf.files`, as the service's start page calls them."""

from pathlib import Path
from typing import Any

from hinf.errors import InvalidInput
from service.pages.uploads import Upload
from solvers.declaring.faults import invalid


def read_uploaded(path: Path, upload: Upload) -> dict[str, Any]:
    # Only the child that reads a file pays for these.
    from hinf.client.request import encode
    from hinf.files import read_problem

    try:
        found = read_problem(path, outputs=upload.outputs, variables=upload.map, line=upload.line)
        request = encode(found.request).decode()
    except InvalidInput as error:
        raise invalid(f"{upload.main or 'The tables'}: {error}", "/files") from None
    return {"request": request, "format": found.format, "notes": found.notes}
