"""Wavelane's own topology format."""

import re
from dataclasses import fields, replace
from ipaddress import IPv4Interface
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from wavelane.base import limits
from wavelane.base.names import first_few, normal_name, quoted, unknown
from wavelane.base.validation import ClosedModel, ListOf, first_fault
from wavelane.errors import located
from wavelane.formats.topologies.fibers import groups_in, with_groups_spelt_alike
from wavelane.formats.topologies.yaml_tree import YamlTree
from wavelane.network.addresses import is_host_address
from wavelane.network.devices import bank_id, datapath_id_in, switch_id
from wavelane.network.geography import great_circle_km
from wavelane.network.grid import FREQUENCY_RANGE, SPACING_GHZ, SPACING_RANGE
from wavelane.network.model import (
    ALL_CONVERTERS,
    DEFAULT_ROLES,
    DEFAULT_WAVELENGTHS,
    Link,
    Network,
    Node,
    Role,
)
from wavelane.network.modes import LEAST_GBPS, MOST_GBPS, Mode
from wavelane.network.node_names import NodeNames, is_printable
from wavelane.network.quality import Quality

NO_WAVELENGTH_COUNT = f"the file gives no wavelength count; the default is {DEFAULT_WAVELENGTHS}"

_NULLS = ("", "~", "null", "Null", "NULL")
_NAME_KEYS = ("name", "a", "b")
_MOST_DIGITS = 30
# Not 1,250, which may be a whole number.
_DECIMAL_COMMA = re.compile(r"\A([-+]?\d+),(\d{1,2}|\d{4,})\Z")


def _checked_name(text: str) -> str:
    name = normal_name(text)
    if not name or not is_printable(name):
        raise ValueError(f"{quoted(text)} is empty or holds a control character")
    return name


def _with_decimal_point(value: Any) -> Any:
    return _DECIMAL_COMMA.sub(r"\1.\2", value) if isinstance(value, str) else value


_Name = Annotated[str, AfterValidator(_checked_name)]
_Names = Annotated[tuple[_Name, ...], BeforeValidator(lambda v: v if isinstance(v, list) else [v])]
_Real = Annotated[float, BeforeValidator(_with_decimal_point)]
_Decibels = Annotated[_Real, Field(ge=limits.DECIBELS[0], le=limits.DECIBELS[1])]
_Gbps = Annotated[_Real, Field(ge=LEAST_GBPS, le=MOST_GBPS)]


class _Entry(ClosedModel):
    @model_validator(mode="before")
    @classmethod
    def _as_mapping(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return cls._from_short_form(data)
        optional = cls.model_fields.keys() - _NAME_KEYS
        given = {k: v for k, v in data.items() if k not in optional or v not in _NULLS}
        # `km: null` says that the length is unknown, whatever the coordinates suggest.
        return {"km": None} | given if "km" in data and "km" in optional else given

    @classmethod
    def _from_short_form(cls, data: Any) -> Any:
        return data


class _NodeEntry(_Entry):
    name: _Name
    roles: tuple[Role, ...] = DEFAULT_ROLES
    converters: int = 0
    conversion_range: int | None = Field(None, ge=1)
    lat: _Real | None = Field(None, ge=-90, le=90)
    lon: _Real | None = Field(None, ge=-180, le=180)
    dpid: int | None = Field(None, ge=0, lt=2**64)
    address: str | None = None
    regenerates: bool = False
    clients: int = Field(1, ge=1, le=limits.CLIENTS)

    @classmethod
    def _from_short_form(cls, data: Any) -> Any:
        return {"name": data}

    @field_validator("roles", mode="before")
    @classmethod
    def _known_roles(cls, value: Any) -> list[str]:
        roles = [str(role).lower() for role in (value if isinstance(value, list) else [value])]
        valid = [role.value for role in Role]
        for role in roles:
            if role not in valid:
                raise ValueError(unknown("role", role, valid))
        if not roles:
            raise ValueError(f"a node needs at least one of {', '.join(valid)}")
        if Role.WSS in roles and len(set(roles)) > 1:
            raise ValueError("a wss adds and drops nothing, so it can have no other role")
        return [role for role in valid if role in roles]

    @field_validator("converters", mode="before")
    @classmethod
    def _number_or_all(cls, value: Any) -> int:
        if str(value).lower() == "all":
            return ALL_CONVERTERS
        if not str(value).isdecimal() or len(str(value)) > _MOST_DIGITS:
            raise ValueError(f"should be a whole number or 'all' (got {quoted(value)})")
        return min(int(value), ALL_CONVERTERS)

    @field_validator("dpid", mode="before")
    @classmethod
    def _decimal_or_hexadecimal(cls, value: Any) -> int:
        if (datapath := datapath_id_in(str(value))) is None:
            forms = "161, 0xa1 or 00000000000000a1"
            raise ValueError(f"should be a datapath id such as {forms} (got {quoted(value)})")
        return datapath

    @field_validator("address", mode="before")
    @classmethod
    def _host_address(cls, value: Any) -> str:
        try:
            address = IPv4Interface(str(value)).ip
        except ValueError:
            address = None
        if address is None or not is_host_address(int(address)):
            raise ValueError(f"should be a host's IPv4 address (got {quoted(value)})")
        return str(address)


class _LinkEntry(_Entry):
    a: _Name
    b: _Name
    km: _Real | None = Field(None, ge=0)
    fibers: int = Field(1, ge=1)
    gsnr: _Decibels | None = None
    srlgs: _Names = ()

    @classmethod
    def _from_short_form(cls, data: Any) -> Any:
        if not isinstance(data, list) or len(data) != 2:
            raise ValueError(f"a link is [A, B] or {{a: A, b: B}} (got {quoted(data)})")
        return {"a": data[0], "b": data[1]}


class _ModeEntry(_Entry):
    name: _Name
    gbps_per_slot: _Gbps | None = None
    gbps: _Gbps | None = None
    width: int | None = Field(None, ge=1, le=limits.WAVELENGTHS)
    reach: _Real | None = Field(None, gt=0)
    gsnr: _Decibels | None = None

    @model_validator(mode="after")
    def _one_kind_of_rate(self) -> "_ModeEntry":
        if bool(self.gbps_per_slot) == bool(self.gbps) or (self.gbps_per_slot and self.width):
            kinds = "either gbps_per_slot, or gbps and perhaps a width"
            raise ValueError(f"{quoted(self.name)} should have {kinds}")
        return self


class _Topology(_Entry):
    name: _Name | None = None
    wavelengths: int | None = Field(None, ge=1)
    spacing: _Real = SPACING_GHZ
    first_frequency: _Real | None = None
    guard: int = Field(0, ge=0, lt=limits.WAVELENGTHS)
    modes: tuple[_ModeEntry, ...] = Field((), max_length=limits.MODES)
    margin: _Real = Field(Quality.margin, ge=0, le=limits.MARGIN_DB)
    symbol_rate: _Real = Field(Quality.symbol_rate, ge=0.1, le=10_000)
    transmitter_osnr: _Decibels = Quality.transmitter_osnr
    add_drop_osnr: _Decibels = Quality.add_drop_osnr
    nodes: ListOf[_NodeEntry] = Field(min_length=1)
    links: ListOf[_LinkEntry]
    packet_switches: _Names = ()

    @classmethod
    def _from_short_form(cls, data: Any) -> Any:
        raise ValueError("this is not a topology: it needs the keys 'nodes' and 'links'")

    @field_validator("spacing", "first_frequency")
    @classmethod
    def _in_its_unit(cls, value: float, info: ValidationInfo) -> float:
        is_spacing = info.field_name == "spacing"
        (least, most), unit = (SPACING_RANGE, "GHz") if is_spacing else (FREQUENCY_RANGE, "THz")
        if not least <= value <= most:
            raise ValueError(f"should be from {least:g} to {most:,} {unit} (got {value:g})")
        return value


def parse_yaml(text: str, origin: str, default_name: str) -> Network:
    """The network in `text`. Every error begins with `origin`, and with the line if it has one."""
    tree = YamlTree(text, origin)
    try:
        topology = _Topology.model_validate(tree.data)
    except ValidationError as error:
        location, _, message = first_fault(error)
        raise tree.error(location, message) from error

    warnings: list[str] = []
    nodes = _nodes(topology, tree, warnings)
    links = _links(topology, nodes, tree, warnings)
    modes = _modes(topology, links, tree, warnings)
    if topology.wavelengths is None:
        warnings.append(NO_WAVELENGTH_COUNT)
    with located(origin):
        return Network(
            topology.name or default_name,
            topology.wavelengths or DEFAULT_WAVELENGTHS,
            tuple(nodes.values()),
            links,
            tuple(warnings),
            topology.spacing,
            topology.first_frequency,
            topology.guard,
            modes,
            Quality(**{key.name: getattr(topology, key.name) for key in fields(Quality)}),
            topology.packet_switches,
        )


def _modes(
    topology: _Topology, links: tuple[Link, ...], tree: YamlTree, warnings: list[str]
) -> tuple[Mode, ...]:
    modes: dict[str, Mode] = {}
    for position, entry in enumerate(topology.modes):
        if entry.name in modes:
            raise tree.error(("modes", position), f"the mode {quoted(entry.name)} is repeated")
        modes[entry.name] = Mode(**dict(entry))
    for limit, figure in ("reach", "km"), ("gsnr", "gsnr"):
        lacking = [f"{link.a} - {link.b}" for link in links if getattr(link, figure) is None]
        if lacking and any(getattr(mode, limit) is not None for mode in modes.values()):
            which = first_few(lacking)
            warnings.append(f"the modes cannot judge a route over a link with no {figure}: {which}")
    return tuple(modes.values())


def _nodes(topology: _Topology, tree: YamlTree, warnings: list[str]) -> dict[str, Node]:
    nodes: dict[str, Node] = {}
    for position, entry in enumerate(topology.nodes):
        if entry.name in nodes:
            raise tree.error(("nodes", position), f"the node {quoted(entry.name)} is repeated")
        if entry.conversion_range and not entry.converters:
            warnings.append(f"{quoted(entry.name)} has a conversion_range but no converters")
        if entry.regenerates and not entry.converters:
            warnings.append(f"{quoted(entry.name)} regenerates but has no converters to do it with")
        if entry.clients > 1 and Role.WSS in entry.roles:
            message = f"{quoted(entry.name)} is a wss, and so has no clients"
            raise tree.error(("nodes", position, "clients"), message)
        nodes[entry.name] = Node(**dict(entry))
    _check_identities(list(nodes.values()), topology.packet_switches, tree)
    return nodes


def _check_identities(nodes: list[Node], packet_switches: tuple[str, ...], tree: YamlTree) -> None:
    left_alone = set(map(datapath_id_in, packet_switches))
    owners: dict[str, Node] = {}
    for position, node in enumerate(nodes):
        datapaths = switch_id(node, position), bank_id(node, position)
        if datapaths[0] in left_alone:
            message = f"the datapath id {datapaths[0]} is that of the node {quoted(node.name)}"
            raise tree.error(("packet_switches",), f"packet_switches: {message}")
        claims = [f"the datapath id {number}" for number in datapaths if number is not None]
        for claim in [*claims, f"the address {node.address}"] if node.address else claims:
            if (owner := owners.setdefault(claim, node)) is not node:
                message = f"{quoted(owner.name)} and {quoted(node.name)} both have {claim}"
                if claim in claims and None in (owner.dpid, node.dpid):
                    message += "; without a dpid, a node has the number of its place"
                raise tree.error(("nodes", position), message)


def _links(
    topology: _Topology, nodes: dict[str, Node], tree: YamlTree, warnings: list[str]
) -> tuple[Link, ...]:
    links: dict[frozenset[str], Link] = {}
    names = NodeNames(nodes)
    for position, entry in enumerate(topology.links):
        for key, end in (("a", entry.a), ("b", entry.b)):
            if not names.knows(end):
                raise tree.error(("links", position, key), unknown("node", end, nodes))
        a, b = names.name(entry.a), names.name(entry.b)
        if a == b:
            raise tree.error(("links", position), f"a link joins {quoted(a)} to itself")
        ends = frozenset((a, b))
        srlgs = (*(links[ends].srlgs if ends in links else ()), *groups_in(entry.srlgs))
        if earlier := links.get(ends):
            # A lightpath may get any of the fibres, so the worst one counts.
            gsnr = min((one for one in (earlier.gsnr, entry.gsnr) if one is not None), default=None)
            links[ends] = replace(
                earlier, fibers=earlier.fibers + entry.fibers, gsnr=gsnr, srlgs=srlgs
            )
        else:
            km = entry.km if "km" in entry.model_fields_set else great_circle_km(nodes[a], nodes[b])
            links[ends] = Link(a, b, km, entry.fibers, entry.gsnr, srlgs)
    if repeated := len(topology.links) - len(links):
        warnings.append(f"repeated links became further fibres of the first one: {repeated}")
    return tuple(with_groups_spelt_alike(links.values(), warnings))
