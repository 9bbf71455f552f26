"""The errors that hgspark raises on purpose, and their suggestions for a misspelt word."""

from collections.abc import Callable, Iterable


class HgsparkError(Exception):
    """A failure that needs no traceback: its message gives the cause and the remedy."""


class InputError(HgsparkError, ValueError):
    """The input or an option cannot be used. Commands exit with status 2."""


class ConvergenceError(HgsparkError):
    """An iteration did not reach its limit, so there is no result to give."""


def did_you_mean(word: str, known: Iterable[str], shown: Callable[[str], str] = str) -> str:
    """A sentence with up to three of the nearest known words, after a space. Empty if none is near.

    Case counts for nothing, and only words as near as the nearest are named.
    """
    from difflib import SequenceMatcher

    matcher, found = SequenceMatcher(b=word.casefold()), dict[float, list[str]]()
    least = 0.6  # the share of the letters that must match, as in difflib's own suggestions
    for each in known:
        matcher.set_seq1(each.casefold())
        if matcher.real_quick_ratio() >= least <= matcher.quick_ratio():
            found.setdefault(ratio := matcher.ratio(), []).append(each)
            least = max(least, ratio)
    nearest = list(dict.fromkeys(found.get(least, [])))[:3]
    return f" Did you mean {' or '.join(map(shown, nearest))}?" if nearest else ""
