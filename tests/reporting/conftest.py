import pytest

from hgspark.cli import main

HOSTILE = ["$\\frac{1$", "a\\b", "</script><script>alert(1)</script>", "東京", "bell\x07"]


@pytest.fixture(scope="session")
def awkward_labels():
    return ["Zoë Marsh", "Lund, Åsa", "007", "7", "NA", "=1+1", "<b>x</b>", *HOSTILE]


@pytest.fixture(scope="session")
def awkward_report(spark, data, tmp_path_factory):
    """The report on the sample of labels, with some that would trouble a figure or a page."""
    folder = tmp_path_factory.mktemp("awkward")
    text = (data / "labels" / "utf8.txt").read_text(encoding="utf-8")
    source = folder / "<i>$x$.txt"
    source.write_text(text + ", ".join([*HOSTILE, "7"]) + "\n", encoding="utf-8")
    assert main(["report", source, "--out", folder / "report"]) == 0
    return folder / "report"
