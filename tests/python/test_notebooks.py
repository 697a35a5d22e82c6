"""What Jupyter gets to show."""

from xml.etree import ElementTree

import resynchronizer as rs

from examples import COPY, FILES, toolkit

MARKUP = "</style></body><script>x</script>"
MARKED = f"initial p\nfinal p\np -> p : a | '{MARKUP}'\n"


def shown(value):
    return toolkit("IPython.core.formatters").DisplayFormatter().format(value)[0]


def test_machines_and_pictures_are_svg():
    for value in (rs.Machine(MARKED), rs.draw(MARKED), rs.draw(MARKED, COPY, word="a")):
        assert MARKUP in "".join(ElementTree.fromstring(shown(value)["image/svg+xml"]).itertext())


def test_what_cannot_be_drawn_is_text():
    chain = "initial 0\nfinal 999\n" + "".join(f"{i} -> {i + 1} : a | b\n" for i in range(999))
    for value in (rs.Machine(chain), rs.Machine("delay-resynchronizer 1\n"), rs.convert(COPY)):
        assert list(shown(value)) == ["text/plain"]


def test_answers_are_html_in_which_symbols_stay_text():
    marked = rs.Machine(MARKED, name=MARKUP)
    for answer, part in [
        (rs.equiv(marked, COPY), "<svg"),
        (rs.synth(marked, marked), "The resynchronizer at work"),
        (rs.diff(marked, COPY), "<table"),
        (rs.run(marked, "a"), "<pre>"),
    ]:
        page = shown(answer)["text/html"]
        assert part in page and "&lt;script&gt;" in page and "<script>" not in page and "<body>" not in page
    assert "Yes" in shown(rs.oca_bounded(FILES["saw"]))["text/html"]
