"""What a controller may have or lack, in one answer that is never a 404."""

from wavelane.api import documents
from wavelane.api.operation import Call, Operations
from wavelane.api.routes.obs import band_document
from wavelane.api.routes.twin import twin_document
from wavelane.obs.plan import ALGORITHMS

operations = Operations()


@operations.route("GET", "/v1/parts", 200)
def get_parts(call: Call) -> documents.Parts:
    """The TWIN plan and the OBS band, or null for each, and whether there is an emulator."""
    twin, obs = call.controller.twin.installed, call.controller.obs.installed
    return {
        "twin": twin_document(call, twin) if twin else None,
        "obs": band_document(call, obs) if obs else None,
        "obs_algorithms": list(ALGORITHMS),
        "has_emulator": call.emulator is not None,
    }
