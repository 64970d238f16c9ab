"""The lightpath algorithms by name. A new one takes its own file, and one line here."""

import re
from collections.abc import Iterable

from wavelane.base.names import unknown
from wavelane.errors import BadInputError
from wavelane.rwa.algorithms import (
    auto,
    baselines,
    bi_rwa,
    drcl,
    fitting,
    h97,
    hybrid,
    least_cost,
    longest_segment,
    mscl,
)
from wavelane.rwa.contract import Algorithm

ALGORITHMS: dict[str, Algorithm] = {
    "auto": auto.AUTO,
    "bi-rwa": bi_rwa.BI_RWA,
    "bi-rwa-converting": bi_rwa.BI_RWA_CONVERTING,
    "longest-segment": longest_segment.LONGEST_SEGMENT,
    "hybrid": hybrid.HYBRID,
    "balancing": hybrid.BALANCING,
    "concentrating": hybrid.CONCENTRATING,
    "least-cost": least_cost.LEAST_COST,
    "first-fit": baselines.FIRST_FIT,
    "ff-ksp": hybrid.FF_KSP,
    "most-used": baselines.MOST_USED,
    "random": baselines.RANDOM,
    "drcl": drcl.DRCL,
    "h97": h97.H97,
    "best-fit": fitting.BEST_FIT,
    "exact-fit": fitting.EXACT_FIT,
    "mscl": mscl.MSCL,
}
# Users' algorithms could have these names before they were built in, and so still may.
YIELDING_NAMES = "best-fit", "exact-fit", "mscl"


def find_algorithm(name: str, others: Iterable[str] = ()) -> tuple[Algorithm, float]:
    """The algorithm, and the number after its name as in `hybrid-4`, or its own parameter.

    An error offers `others` too, which are the further names that the caller takes.
    """
    if name in ALGORITHMS:
        return ALGORITHMS[name], ALGORITHMS[name].parameter
    base, _, number = name.rpartition("-")
    largest = ALGORITHMS[base].largest_parameter if base in ALGORITHMS else None
    is_number = re.fullmatch(r"[0-9]+(\.[0-9]+)?", number)
    if largest is None or not is_number:
        numbered = (one for one, its in ALGORITHMS.items() if its.largest_parameter is not None)
        forms = [f"{one}-{number}" for one in numbered if is_number]
        valid = dict.fromkeys([*others, *ALGORITHMS])
        raise BadInputError(unknown("algorithm", name, valid, forms), "unknown_algorithm")
    if float(number) > largest:
        raise BadInputError(f"the number after {base} can be at most {largest}", "invalid_field")
    return ALGORITHMS[base], float(number)
