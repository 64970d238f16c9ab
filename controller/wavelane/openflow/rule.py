"""A flow rule as a value, so that wanted and actual rules compare as sets."""

from enum import IntEnum
from typing import Literal, NamedTuple


class Match(NamedTuple):
    """Exact values. A field left as None matches anything."""

    in_port: int | None = None
    eth_dst: int | None = None
    eth_src: int | None = None
    eth_type: int | None = None
    vlan_vid: int | None = None
    ipv4_src: int | None = None
    ipv4_dst: int | None = None
    arp_tpa: int | None = None
    vlan_pcp: int | None = None
    # Masked and further fields of other apps' rules, as they came off the wire.
    other: bytes = b""


ActionKind = Literal[
    "output",
    "push_vlan",
    "pop_vlan",
    "set_vlan_vid",
    "set_vlan_pcp",
    "set_queue",
    # The bit rate that was asked for, in Mb/s.
    "set_rate",
    # The slots that the light takes, from its wavelength up. Without it, one.
    "set_width",
    "goto_table",
    # What other apps' rules may hold. The value is the OpenFlow type or field number.
    "other_action",
    "other_set_field",
    "other_instruction",
]


class Action(NamedTuple):
    """One action or instruction of a rule."""

    kind: ActionKind
    value: int = 0


class Rule(NamedTuple):
    """One entry in a switch's flow table."""

    datapath: int
    cookie: int
    table: int
    priority: int
    match: Match
    actions: tuple[Action, ...]


class IngressRule(Rule):
    """A rule that lets a client's frames in, and so is added last and deleted first.

    It equals the plain `Rule` that is read back from a switch.
    """

    __slots__ = ()


def admits_traffic(rule: Rule) -> bool:
    """Whether it was made as an ingress rule. Its match does not tell."""
    return isinstance(rule, IngressRule)


def width_of(actions: tuple[Action, ...]) -> int:
    """The slots that a rule's light takes."""
    return next((value for kind, value in actions[-2:] if kind == "set_width"), 1)


class OwnerKind(IntEnum):
    """What a cookie can stand for."""

    CONNECTION = 1
    PROBE = 2
    TWIN = 3
    OBS = 4
    DISCOVERY = 5


_OUR_MARK = int.from_bytes(b"WL", "big")


def cookie_of(kind: OwnerKind, number: int) -> int:
    """16 bits that mark the rule as ours, 16 for the kind of owner, and 32 for its number."""
    return _OUR_MARK << 48 | kind << 32 | number


TWIN_COOKIE, OBS_COOKIE = cookie_of(OwnerKind.TWIN, 0), cookie_of(OwnerKind.OBS, 0)


def is_ours(cookie: int) -> bool:
    """Whether a rule is Wavelane's, and not another app's."""
    return cookie >> 48 == _OUR_MARK


def is_standing(cookie: int) -> bool:
    """Whether the rule is one of those that every switch holds, for discovery."""
    return cookie >> 32 == cookie_of(OwnerKind.DISCOVERY, 0) >> 32


def carries_traffic(cookie: int) -> bool:
    """Whether its owner is a connection, the TWIN plan or the OBS band."""
    return cookie >> 32 == cookie_of(OwnerKind.CONNECTION, 0) >> 32 or shares_channels(cookie)


def shares_channels(cookie: int) -> bool:
    """Whether the owner's signals merge by design, and are kept apart in time."""
    return cookie in (TWIN_COOKIE, OBS_COOKIE)


def owner_name(cookie: int) -> str | None:
    """A connection's id, or the kind of any other owner."""
    kind, number = divmod(cookie & 2**48 - 1, 2**32)
    if not is_ours(cookie) or kind not in list(OwnerKind):
        return None
    return f"{number:08x}" if kind == OwnerKind.CONNECTION else OwnerKind(kind).name.lower()
