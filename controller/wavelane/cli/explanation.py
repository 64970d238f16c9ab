"""Why an algorithm chose, as a table and a sentence for each lightpath."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

import click

from wavelane.cli.output import counted, print_sentence, print_table
from wavelane.cli.render import route, wavelengths_along

if TYPE_CHECKING:
    from wavelane.api import documents

_MOST_ROWS = 16
_HEADINGS = {"cut_off": "Cut-off", "free_on_most_loaded_link": "Free on most-loaded link"}


def print_explanation(explanation: Sequence[documents.Explanation]) -> None:
    """A star marks what was chosen."""
    numbers = Counter[str]()
    for one in explanation:
        numbers[one["role"]] += 1
        click.echo()
        if len(explanation) > 1:
            name = "Backup" if one["role"] == "backup" else "Lightpath"
            click.echo(f"{name} {numbers[one['role']]}")
        if candidates := one["candidates"]:
            _print_candidates(candidates[:_MOST_ROWS])
            if rest := len(candidates[_MOST_ROWS:]) + one["omitted"]:
                click.echo(f"  and {counted(rest, 'more candidate')}")
            if len(candidates[0]["segments"]) > 1:
                _print_segments(candidates[0]["segments"])
        print_sentence(one["decided_by"])


def _print_candidates(candidates: Sequence[documents.Candidate]) -> None:
    scores = list(dict.fromkeys(name for one in candidates for name in one["scores"]))
    named = [_HEADINGS.get(name, name.replace("_", " ").capitalize()) for name in scores]
    headings = ["", "Route", "Wavelength", *named]
    headings += ["Remark"] * any(one["remark"] for one in candidates)
    rows = (
        [
            "*" * one["chosen"],
            route(one["route"]),
            wavelengths_along(one["wavelengths"], one["width"]),
            *(f"{one['scores'][name]:g}" if name in one["scores"] else "" for name in scores),
            one["remark"],
        ][: len(headings)]
        for one in candidates
    )
    print_table(headings, rows)


def _print_segments(segments: Sequence[documents.Segment]) -> None:
    click.echo()
    print_table(
        ("", "Segment", "Wavelength"),
        (
            ("*" * one["chosen"], route(one["route"]), one["wavelength"] or "none is free")
            for one in segments
        ),
    )
