"""Check that a file in no known format is one hyperedge on each line.

What is plain in every row refuses the file. What a real hypergraph could show too only warns.
"""

from __future__ import annotations

import re
from itertools import islice

from hgspark.errors import InputError
from hgspark.io.read.formats import XLSX
from hgspark.io.read.sample import Sample, TextRow, filled_rows
from hgspark.io.read.sniff.patterns import BASKETS, strongest
from hgspark.io.read.sniff.profile import RowProfile
from hgspark.io.read.sniff.readings import JUDGED_ROWS
from hgspark.io.read.sniff.suggestions import could_be_matrix, for_file
from hgspark.io.read.table.delimited import TABLE_SUFFIXES
from hgspark.io.read.table.rows import SAMPLE_ROWS, looks_like_data, title_count
from hgspark.model.columns import columns_for, listed, missing_column

# No path starts with a slash, so that marks the lines of commits.
_GIT_RECIPE = (
    "git -c core.quotePath=false log --name-only --format=/%h | awk "
    r"""'BEGIN {print "edge\tnode"} /^\// {c = substr($0, 2); next} NF {print c "\t" $0}'"""
    " > commits.tsv"
)
_HASH = r"(?=\d*[a-f])(?=[a-f]*\d)[0-9a-f]{7,40}\b"
_CHANGE = (
    r"(([\d-]+\t[\d-]+|[ACDMRT]\d*)\t\S|\S.* \| +(\d+|Bin)\b)"  # --numstat, --name-status, --stat
)
_GIT_LOG = (
    r"(\* )?commit [0-9a-f]{7,64}\b.*\n(\|\\? *)?(Author|Merge|tree):? "
    rf"|((?=.*\b{_HASH}).*\n)+{_CHANGE}"
    rf"|({_HASH} .*\n)+((?=.*[./])[^\s,;]+\n)+{_HASH} "  # --oneline --name-only
)
_FOREIGN = {
    "a Git LFS pointer, not the data. Fetch it with git lfs pull": r"version https://git-lfs",
    "a web page. Download the raw file": r"<(!doctype html|html)\b",
    "XML, but neither GraphML nor GEXF": r"<\?xml\b",
    "GML": r'(creator "[^\n]*\s+)?(version \S+\s+)?graph\s*\[\s',
    "Graphviz DOT": r"(strict )?(di)?graph( \S+)?\s*\{\s",
    "UCINET DL": r"dl[\s,]+n[rc]?\s*=",
    "DIMACS": r"(c\b[^\n]*\n)*p (w?cnf|edge|col|htd|hs|tw|sp) \d+ \d+",
}
_WIDTH_ROWS = 200_000


def check_lines(sample: Sample) -> list[str]:
    """Refuse the file, or give the warnings about it."""
    if sample.container != XLSX:
        _refuse_foreign(sample)
    if not sample.head:
        return []
    finding = strongest(sample, RowProfile(sample.head))
    if finding and len(sample.lines if sample.container != XLSX else []) == SAMPLE_ROWS:
        finding = strongest(sample, RowProfile(sample.first_rows(JUDGED_ROWS)))
    if finding and finding.strong:
        gap = "\n" if "\n" in finding.remedy else " "
        raise InputError(
            f"{finding.cause}, so this does not look like one hyperedge on each line. "
            f"{finding.remedy}{gap}If every cell is a node after all, give --format lines."
        )
    _refuse_if_ambiguous(sample)
    return [f"{finding.cause}. {finding.remedy}"] if finding else []


def _refuse_foreign(sample: Sample) -> None:
    opening = "\n".join(sample.content("%")[:200])
    if re.match(_GIT_LOG, "".join(f"{line[:200]}\n" for line in sample.content()[:200])):
        raise InputError(
            "This looks like a git log. If it is not, give --format lines. To get a table in which "
            f"each commit is a hyperedge of its files, run: {_GIT_RECIPE}"
        )
    for kind, signature in _FOREIGN.items():
        if re.match(signature, opening, re.IGNORECASE):
            remedy = "" if ". " in kind else ". Save its memberships as a table of edge and node"
            raise InputError(f"This is {kind}{remedy}. Or give --format lines, if that is wrong.")


def _refuse_if_ambiguous(sample: Sample) -> None:
    """In a spreadsheet's file, rows of one width could be a table or lines."""
    head = sample.head[title_count(sample.head) :]
    profile, first = RowProfile(head), head[0][1]
    if sample.container == XLSX:
        cause = "No header is recognised"
    elif sample.file.suffix in TABLE_SUFFIXES:
        rows = filled_rows(sample.file.lines(), sample.dialect.separator)
        later = (row for number, row in islice(rows, _WIDTH_ROWS) if number >= head[0][0])
        if any(len(row) != len(first) for row in later):
            return
        if len(first) == 1:
            for role, other in (("edge", "node"), ("node", "edge")):
                if columns_for(role, first, None):
                    raise missing_column(other, first, None)
        if len(first) == 1 or _is_padded(profile, head):
            return
        cause = f"Every row has {len(first)} cells and no header is recognised"
    else:
        return
    header = not looks_like_data(head) and len(head) > 1
    under_header = f", or {BASKETS} under a header" if header else ""
    matrix = " If it is an incidence matrix, give --format matrix." * could_be_matrix(profile)
    raise InputError(
        f"{cause}, so this could be a table or lines. The first row is {listed(profile.rows[0])}. "
        f"If each row is a hyperedge, give --format lines{under_header}. If each row is a "
        "membership, give --format table, with --edge-column and --node-column as names or, "
        f"without a header, as numbers from 1.{matrix}{for_file(sample)}"
    )


def _is_padded(profile: RowProfile, head: list[TextRow]) -> bool:
    """A spreadsheet pads ragged rows to one width. Their cells still end at many places."""
    gaps = any("" in row for row in profile.rows)
    return len(set(map(len, profile.rows))) > 2 and not gaps and looks_like_data(head)
