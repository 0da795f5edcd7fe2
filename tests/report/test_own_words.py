"""A group's Markdown on the advice sheet."""

from pathlib import Path

import docx
import pytest

from caa_cli.report.blocks import Span
from caa_cli.report.own_words import blocks_of
from tests.generated import generated
from tests.helpers import run
from tests.report.reading import QUICK

HOSTILE = "<script>alert(1)</script> [here](javascript:x) ![](http://127.0.0.1:9/x) &amp; {{ 7*7 }}"
WORDS = f"""
# Quality of the assessment
The survey was **short** in \u00c5land. {HOSTILE}

## Sampling
- Ports
  1. North

# issues relevant for the ADVICE
| Year | Hauls |
|---|---|
| 2020 | <b>many</b> |
"""


def with_words(words, encoding="utf-8"):
    Path("words.md").write_bytes(words.encode(encoding))
    return generated(model="vpa").written(advice_sheet={"text": "words.md"}, **QUICK)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_they_stand_under_their_headings_as_text(encoding):
    path = with_words(WORDS.replace("\n", "\r\n"), encoding)
    run("run", path, "--out", "out", "--jobs", 1)
    html = Path("out/report.html").read_text(encoding="utf-8")
    in_order = [
        "<h2>Quality of the assessment",
        "The survey was <strong>short</strong> in \u00c5land. &lt;script&gt;",
        "[here](javascript:x) ![](http://127.0.0.1:9/x) &amp;amp; {{ 7*7 }}",
        "<h3>Sampling",
        "<h2>Issues relevant for the advice",
        "&lt;b&gt;many",
        "<h2>Reference points",
    ]
    assert sorted(in_order, key=html.index) == in_order
    assert "<script" not in html

    run("export", path, "--to", "sheet", "--out", "out", "--jobs", 1)
    paragraphs = docx.Document("out/base/export/advice_sheet.docx").paragraphs
    assert f"The survey was short in \u00c5land. {HOSTILE}" in [own.text for own in paragraphs]
    assert ("Sampling", "Heading 2") in [(own.text, own.style.name) for own in paragraphs]


def test_an_edit_outdates_the_report_and_no_other_result():
    path = with_words("# Advice\nFirst.")
    run("run", path, "--out", "out", "--jobs", 1)
    Path("words.md").write_text("# Advice\nSecond.", encoding="utf-8")
    run("check", path, "--out", "out")
    assert not Path("out/report.html").exists()
    assert Path("out/base/forecast/advice.csv").exists()


@pytest.mark.parametrize(
    "words,message",
    [
        (
            "# Advice\n# Qualty of the assessment",
            'words.md:2: the advice sheet has no heading "Qual',
        ),
        ("\nA stray line\n# Advice", "words.md:2: this text stands under no heading"),
    ],
)
def test_words_without_a_place_are_refused(words, message):
    assert message in run("check", with_words(words), status=2).output


def test_lists_keep_their_numbers_and_depth():
    first, inner, second = blocks_of("3. *One*\n   - in\n4. Two")
    markers = [(own.marker, own.depth) for own in (first, inner, second)]
    assert markers == [("3.", 1), ("\u2022", 2), ("4.", 1)]
    assert list(first.spans) == [Span("One", is_italic=True)]


def test_a_product_is_no_emphasis():
    (paragraph,) = blocks_of("2*3*4 and *this*")
    assert [span.text for span in paragraph.spans] == ["2*3*4 and ", "this"]
