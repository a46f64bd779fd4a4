"""A result's plots, drawn in this process wherever the job ran."""

from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from hinf.local.running import as_solved
from service import documents
from service.pages.panels import panels
from service.pages.sheet import sheet
from service.pages.subject import Standing, Subject

if TYPE_CHECKING:
    from hinf.client.results import Result


def plot(result: "Result") -> Figure:
    asked = as_solved(result.request(), result.document)
    found = documents.Result.model_validate(result.document)
    best = Standing.of_result(found)
    return sheet(panels(Subject(asked.problem, asked.settings, best, found, result.trace())))
