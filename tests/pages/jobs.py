"""Jobs that are solved in this process, and what their reports hold."""

from functools import cached_property
from unittest import mock

import numpy as np

from service.documents import JobDocument
from service.in_process import run_job
from service.pages import report
from service.pages.panels import panels
from service.pages.subject import Standing, Subject
from service.parsing import parse_evaluation, parse_request
from tests.pages.reading import Page

BLANK = '<svg xmlns="http://www.w3.org/2000/svg"/>'


class Solved:
    def __init__(self, body):
        self.request = (parse_evaluation if "K" in body else parse_request)(body)
        steps = []
        self.document, self.result = run_job(self.request, on_progress=steps.append)
        self.trace = [step.iterate.document() for step in steps]
        self.start = steps[0].K if steps else None

    def page(self, trace=None, **changes):
        problem, settings = self.request.problem, self.request.settings
        document = self.document | changes
        html = report.render_report(document, problem, settings, trace or self.trace, self.start)
        return Page(html)

    def words(self, **changes):
        """The page's text, at a fraction of the cost of its plots."""
        with mock.patch.object(report, "svg", return_value=BLANK):
            return self.page(**changes).text

    @cached_property
    def panels(self):
        job, asked = JobDocument.model_validate(self.document), self.request
        best = Standing.of(job)
        subject = Subject(asked.problem, asked.settings, best, job.result, self.trace, self.start)
        return {panel.title: panel for panel in panels(subject)}

    def lines(self, title, graph=0):
        """Each line of one of a plot's graphs, as its x and y."""
        lines = self.panels[title].plot.graphs[graph].lines
        return [(np.asarray(line.x), np.asarray(line.y)) for line in lines if len(line.x)]

    def line(self, title, label, graph=0):
        lines = self.panels[title].plot.graphs[graph].lines
        return next((np.asarray(x), np.asarray(y)) for x, y, name, _ in lines if name == label)

    def levels(self, title):
        return {level.label: level.y for level in self.panels[title].plot.graphs[0].levels}
