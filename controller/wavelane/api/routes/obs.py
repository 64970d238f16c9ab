"""The OBS band, its counters, and test traffic."""

from collections import Counter
from contextlib import suppress
from itertools import permutations

from pydantic import Field

from wavelane.api import documents
from wavelane.api.operation import Call, Operations
from wavelane.api.routes.emulator import emulator_of
from wavelane.base import defaults, limits
from wavelane.errors import NotFoundError, UnavailableError
from wavelane.network.addresses import dotted
from wavelane.network.demand import Demand
from wavelane.obs.bursts import PACKET_BYTES, Assembly, Model
from wavelane.pce.request import RequestModel
from wavelane.service.obs import InstalledObs, ObsRequest, loads_of

operations = Operations()


class ObsTrafficRequest(RequestModel):
    load: float = Field(ge=1e-3, le=1e5, description="Total Erlangs, shared as the band's traffic.")
    bursts: int = Field(20_000, ge=1, le=limits.TEST_BURSTS, description="About how many to send.")
    model: Model = "poisson-packets"
    burst_bytes: int = Field(Assembly.burst_bytes, ge=PACKET_BYTES, le=150_000)
    timeout_us: float = Field(Assembly.timeout_us, ge=0, le=1e6)
    seed: int = Field(defaults.SEED, ge=0, le=limits.SEED)


@operations.route("PUT", "/v1/obs", 200, 409, 503)
def put_obs(call: Call, body: ObsRequest) -> documents.ObsBand:
    """Reserve a band on every fibre, install its forwarding, and give each edge its start."""
    installed = call.controller.obs.put(body)
    with suppress(NotFoundError, UnavailableError):
        emulator_of(call).call("reset_obs_counters")
    return band_document(call, installed)


@operations.route("GET", "/v1/obs", 200, 404)
def get_obs(call: Call) -> documents.ObsBand:
    """The installed band."""
    return band_document(call, call.controller.obs.get())


@operations.route("DELETE", "/v1/obs", 204, 404, 503)
def delete_obs(call: Call) -> None:
    """Remove the band."""
    call.controller.obs.delete()


@operations.route("POST", "/v1/obs/traffic", 200, 404, 503)
def send_obs_traffic(call: Call, body: ObsTrafficRequest) -> documents.ObsCounters:
    """Offer traffic to the emulated edges, and count what becomes of these bursts."""
    emulator, installed = emulator_of(call), call.controller.obs.get()
    uniform = (Demand(*ends, 1) for ends in permutations(installed.start_wavelengths, 2))
    loads = [load for load in loads_of(installed.request) or uniform if load.amount]
    scale = body.load / sum(load.amount for load in loads)
    offers = [(load.source, load.destination, load.amount * scale) for load in loads]
    assembly = Assembly(body.burst_bytes, body.timeout_us)
    fates = emulator.call("obs_traffic", offers, body.model, body.bursts, assembly, body.seed)
    counters = _counters(fates, [])
    lost = f"{counters['burst_loss']:.2%} of {counters['sent']:,} bursts were lost"
    call.controller.events.publish("obs", "traffic", f"at {body.load:g} Erlangs, {lost}")
    return counters


@operations.route("GET", "/v1/obs/counters", 200, 404, 503)
def get_obs_counters(call: Call) -> documents.ObsCounters:
    """What has become of all the bursts that the emulated edges have sent on this band."""
    emulator = emulator_of(call)
    return _counters(emulator.call("obs_counters"), emulator.call("warnings"))


def band_document(call: Call, installed: InstalledObs) -> documents.ObsBand:
    """A band as the API gives it."""
    book = call.inventory.addresses
    return {
        "algorithm": installed.request.algorithm,
        "wavelengths": len(installed.band),
        "band": list(installed.band),
        "start_wavelengths": installed.start_wavelengths,
        "total_rgcil": installed.total_rgcil,
        "method": installed.method,
        "addresses": {name: dotted(book.on_obs(name)) for name in installed.start_wavelengths},
        "down": call.controller.obs.cut_off(installed),
        "warnings": call.controller.obs.warnings(installed),
    }


def _counters(fates: dict[str, Counter[str]], warnings: list[str]) -> documents.ObsCounters:
    edges = {name: _burst_counters(fates[name]) for name in sorted(fates)}
    return {**_burst_counters(sum(fates.values(), Counter())), "edges": edges, "warnings": warnings}


def _burst_counters(fate: Counter[str]) -> documents.BurstCounters:
    return {
        "sent": fate["sent"],
        "delivered": fate["delivered"],
        "dropped_at_edge": fate["dropped_at_edge"],
        "dropped_in_core": fate["dropped_in_core"],
        "unrouted": fate["unrouted"],
        "burst_loss": (fate["sent"] - fate["delivered"]) / max(fate["sent"], 1),
    }
