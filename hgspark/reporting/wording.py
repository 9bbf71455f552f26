"""What each metric is, in words for a reader who has never met it. A hyperedge is a group here."""

from __future__ import annotations

from hgspark.metrics.registry import METRICS
from hgspark.reporting.style import display

# A few words for a headline, and the kind of node that the metric ranks high.
_WORDS = {
    "dc": ("number of neighbours", "shares groups with many other nodes"),
    "hdc": ("number of groups", "is in many groups"),
    "vc": ("centrality of groups", "is in groups that overlap with well-connected groups"),
    "hedc": ("overlap of groups", "is in small groups that overlap with many others"),
    "ecc": ("remoteness of groups", "is in many small groups, far from the farthest other group"),
    "hcc": ("closeness of groups", "is in many small groups that are close to the other groups"),
    "hgc": ("gravity", "has many neighbours and is close to other such nodes"),
    "lhgc": ("local gravity", "has many neighbours and has other such nodes nearby"),
    "hgc2": ("two-step gravity", "has well-connected neighbours and is close to other such nodes"),
    "entropy": ("variety of walks", "leads to many different groups in a few steps"),
    "reach": ("expected outbreak size", "should infect many others"),
    "eigenvector": ("centrality of neighbours", "often meets well-connected nodes"),
    "node_edge": ("centrality of nodes and groups", "is in groups whose members are central"),
    "katz": ("number of walks", "reaches others along many short walks"),
    "pagerank": ("visits of a random walk", "is often visited by a walk from group to group"),
    "hypercore": ("depth in the core", "lies in a closely knit core"),
    "hypercoreness": ("depth in all cores", "lies in closely knit cores, of large groups too"),
    "harmonic": ("closeness to other nodes", "is few steps from the other nodes"),
    "betweenness": ("share of shortest paths", "lies on many shortest paths between other nodes"),
}


def words(metric: str) -> str:
    """Such as "number of groups". A metric without words of its own has its line of --help."""
    if metric not in METRICS:
        return "your ranking"
    return _WORDS[metric][0] if metric in _WORDS else METRICS[metric].summary


def titled(metric: str) -> str:
    """Such as "number of groups (HDC)"."""
    if metric not in METRICS:
        return f"{words(metric)} “{display(metric)}”"
    return f"{words(metric)} ({display(metric)})"


def meaning(metric: str) -> str:
    """A sentence on which nodes it favours, or nothing for the user's own ranking."""
    if metric not in _WORDS:
        return ""
    return f"{display(metric)} is high for a node that {_WORDS[metric][1]}."


def sentence(text: str) -> str:
    """`str.capitalize` would lower the other letters."""
    return text[:1].upper() + text[1:]
