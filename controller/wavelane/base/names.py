"""Names as users type them."""

import difflib
import unicodedata
from collections.abc import Collection, Iterable, Sequence

_LONGEST_QUOTE = 80
_MOST_LISTED = 16
_MOST_SLIPS = 2


def normal_name(text: str) -> str:
    """One spelling for names that look the same: macOS writes `ü` as two code points."""
    return unicodedata.normalize("NFC", text.strip())


def quoted(value: object) -> str:
    """`value` for a message: on one line, and short."""
    text = repr(value)
    return text if len(text) <= _LONGEST_QUOTE else f"{text[:_LONGEST_QUOTE]}..."


def first_few(texts: Sequence[str], most: int = 3, separator: str = ", ") -> str:
    """
    >>> first_few(["a", "b", "c", "d", "e"])
    'a, b, c and 2 more'
    """
    most += len(texts) == most + 1  # The last one takes no more room than its count.
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return separator.join(texts[:most]) + more


def unknown(what: str, name: str, valid: Collection[str], forms: Iterable[str] = ()) -> str:
    """A message for a name that is not among `valid`, with the nearest one that is.

    The further `forms` of those, such as `ring:5`, may be suggested but are not listed.

    >>> unknown("node", "seatle", ["Seattle", "Boulder"])
    "unknown node 'seatle'; did you mean 'Seattle'?"
    """
    message = f"unknown {what} {quoted(name)}"
    folded = {candidate.casefold(): candidate for candidate in (*valid, *forms)}
    few = len(valid) <= _MOST_LISTED
    typed = name[:_LONGEST_QUOTE].casefold()
    # Among many, some name is half alike by chance. One that begins with the word may be long.
    nearest = difflib.get_close_matches(typed, folded, cutoff=0.5 if few else 0.65)
    nearest = [one for one in nearest if not _is_another_word(typed, one)]
    if nearest := nearest or [one for one in folded if len(typed) > 2 and one.startswith(typed)]:
        return f"{message}; did you mean {quoted(folded[nearest[0]])}?"
    return f"{message}; choose from {first_few(list(valid), _MOST_LISTED)}" if valid else message


def _is_another_word(typed: str, name: str) -> bool:
    """A slip changes a letter or two, but `description` is no slip for `destination`."""
    common = sum(
        one.size for one in difflib.SequenceMatcher(None, name, typed).get_matching_blocks()
    )
    return min(len(typed), len(name)) - common > _MOST_SLIPS
