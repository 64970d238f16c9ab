"""A network in Wavelane's own topology format, one line for each node and link."""

import re
from dataclasses import asdict

import yaml

from wavelane.network.geography import great_circle_km
from wavelane.network.grid import SPACING_GHZ
from wavelane.network.model import ALL_CONVERTERS, DEFAULT_ROLES, Link, Network, Node
from wavelane.network.modes import Mode
from wavelane.network.quality import Quality

_WORDS = re.compile(r"[^\W\d][\w.-]*( [\w.-]+)*")
# Other programs read these words as something else than text.
_RESERVED = ("y", "n", "yes", "no", "on", "off", "true", "false", "null")


def to_yaml(network: Network) -> str:
    lines = [f"name: {_text(network.name)}", f"wavelengths: {network.wavelengths}"]
    lines += [f"{key}: {_number(value)}" for key, value in _settings(network).items()]
    if network.modes:
        lines += ["modes:", *(f"  - {_mode(mode)}" for mode in network.modes)]
    lines.append("nodes:")
    lines += [f"  - {_node(node)}" for node in network.nodes]
    lines.append("links:" if network.links else "links: []")
    lines += [f"  - {_link(link, network)}" for link in network.links]
    if network.packet_switches:
        lines.append(f"packet_switches: [{', '.join(map(_text, network.packet_switches))}]")
    return "\n".join(lines) + "\n"


def _settings(network: Network) -> dict[str, float]:
    """Those that differ from their defaults."""
    usual = {"spacing": SPACING_GHZ, "first_frequency": None, "guard": 0}
    own = {key: getattr(network, key) for key in usual} | asdict(network.quality)
    usual |= asdict(Quality())
    return {key: value for key, value in own.items() if value != usual[key]}


def _mode(mode: Mode) -> str:
    figures = {key: _number(value) for key, value in asdict(mode).items() if key != "name"}
    return _mapping({"name": _text(mode.name), **figures})


def _text(name: str) -> str:
    if _WORDS.fullmatch(name) and name.lower() not in _RESERVED:
        return name
    return yaml.dump(name, default_style='"', allow_unicode=True, width=2**30).strip()


def _number(value: float | None) -> str | None:
    return None if value is None else repr(value).removesuffix(".0")


def _mapping(fields: dict[str, object]) -> str:
    return "{" + ", ".join(f"{k}: {v}" for k, v in fields.items() if v is not None) + "}"


def _node(node: Node) -> str:
    roles = f"[{', '.join(role.value for role in node.roles)}]"
    details: dict[str, object] = {
        "roles": None if node.roles == DEFAULT_ROLES else roles,
        "converters": "all" if node.converters == ALL_CONVERTERS else node.converters or None,
        "conversion_range": node.conversion_range,
        "regenerates": "true" if node.regenerates else None,
        "clients": node.clients if node.clients > 1 else None,
        "lat": _number(node.lat),
        "lon": _number(node.lon),
        "dpid": None if node.dpid is None else hex(node.dpid),
        "address": node.address,
    }
    name = _text(node.name)
    return _mapping({"name": name, **details}) if any(details.values()) else name


def _link(link: Link, network: Network) -> str:
    a, b, km = _text(link.a), _text(link.b), _number(link.km)
    if km is None and great_circle_km(network.node(link.a), network.node(link.b)) is not None:
        km = "null"  # Made-up coordinates must not become a length.
    if km is None and link.fibers == 1 and link.gsnr is None and not link.srlgs:
        return f"[{a}, {b}]"
    fibers = link.fibers if link.fibers > 1 else None
    srlgs = f"[{', '.join(map(_text, link.srlgs))}]" if link.srlgs else None
    return _mapping(
        {"a": a, "b": b, "km": km, "fibers": fibers, "gsnr": _number(link.gsnr), "srlgs": srlgs}
    )
