"""A whole assessment's report, as blocks and as the text that a reader sees."""

from caa_cli.analysis.refitting.workers import Workers
from caa_cli.analysis.whole_run import assess
from caa_cli.report.blocks import Headline, Paragraph, Warnings
from caa_cli.report.charts.readings import reading_of
from caa_cli.report.charts.shapes import Chart
from caa_cli.report.pages.whole_run import report
from caa_cli.report.views.view import View

POINTS = {"fmsy": 0.25, "fpa": 0.4, "btrigger": 4e4, "bpa": 3.5e4, "blim": 2.5e4}
QUICK = {"reference_points": POINTS, "diagnostics": {"peels": 1, "jitter_starts": 1}}


class Read:
    def __init__(self, made, **changes):
        assessment = made.loaded(**QUICK | changes)
        self.whole = assess(assessment, Workers(1))
        self.report = report(self.whole, assessment)
        self.blocks = [block for section in self.report.sections for block in section.blocks]

    def views(self, title):
        views = [block for block in self.blocks if isinstance(block, View)]
        return [view for view in views if view.title.startswith(title)]

    def rows(self, title):
        """The first table with such a title, by its first column and then by its headings."""
        view = self.views(title)[0]
        return {row[0]: dict(zip(view.headings, row, strict=True)) for row in view.rows}

    def chart(self, name):
        return next(own for own in self.blocks if isinstance(own, Chart) and own.name == name)

    @property
    def headline(self):
        return next(block.text for block in self.blocks if isinstance(block, Headline))

    @property
    def text(self):
        return "\n".join(text for block in self.blocks for text in texts_of(block))


def texts_of(block):
    match block:
        case View():
            cells = [cell for row in block.rows for cell in row]
            return [block.title, *block.headings, *cells, *block.notes]
        case Chart():
            axes = [str(text) for own in block.panels for text in (own.title, own.x_label)]
            layers = [layer for panel in block.panels for layer in panel.layers]
            labels = [getattr(layer, "label", "") for layer in layers]
            return [block.caption, reading_of(block), *axes, *labels]
        case Warnings():
            return [block.title, *block.texts]
        case Paragraph():
            return ["".join(span.text for span in block.spans)]
        case Headline():
            return [block.text]
    return [block]


def number(text):
    """The first number of a cell."""
    return float(text.partition("(")[0].replace(" ", ""))
