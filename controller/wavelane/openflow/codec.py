"""Matches and instructions on the wire.

Ryu's classes can do this too, but take several times as long, which tells when there are 100,000
rules. The tests hold this codec against Ryu's, byte for byte.
"""

from collections.abc import Iterator
from functools import lru_cache
from struct import Struct

from wavelane.openflow.protocol import TYPE_AND_LENGTH, Fault, ProtocolError
from wavelane.openflow.rule import Action, ActionKind, Match

_OXM_MATCH = 1
_OXM_BASIC_CLASS = 0x8000
_OXM_HEADER_SIZE = 4


def _oxm_header(field: int, size: int) -> bytes:
    return _OXM_BASIC_CLASS.to_bytes(2, "big") + bytes((field << 1, size))


# In the order of Match's fields.
_FIELD_HEADERS = tuple(
    _oxm_header(field, size)
    for field, size in ((0, 4), (3, 6), (4, 6), (5, 2), (6, 2), (11, 4), (12, 4), (23, 4), (7, 1))
)
_FIELD_POSITIONS = {header: position for position, header in enumerate(_FIELD_HEADERS)}
_VLAN_VID_HEADER = _FIELD_HEADERS[Match._fields.index("vlan_vid")]
_VLAN_PCP_HEADER = _FIELD_HEADERS[Match._fields.index("vlan_pcp")]

_GOTO_TABLE, _WRITE_METADATA, _APPLY_ACTIONS = 1, 2, 4
# These travel as bits of the metadata, which a packet switch keeps and otherwise ignores.
# For each, its lowest bit and its mask.
_IN_METADATA: dict[ActionKind, tuple[int, int]] = {
    "set_rate": (16, 2**56 - 2**16),
    "set_width": (0, 2**16 - 1),
}
_OUTPUT, _PUSH_VLAN, _POP_VLAN, _SET_QUEUE, _SET_FIELD = 0, 17, 18, 21, 25
_WHOLE_FRAME = 0xFFFF

_INSTRUCTION = Struct("!HHB3x")
_METADATA = Struct("!HH4xQQ")
_OUTPUT_ACTION = Struct("!HHIH6x")
_SHORT_ACTION = Struct("!HHH2x")
_QUEUE_ACTION = Struct("!HHI")
_SET_FIELD_ACTION = Struct("!HH4sH6x")


@lru_cache(maxsize=2**14)
def encode_match(match: Match) -> bytes:
    """As OXM fields, padded to eight bytes."""
    fields = b""
    for header, value in zip(_FIELD_HEADERS, match[:-1], strict=True):
        if value is not None:
            fields += header + value.to_bytes(header[3], "big")
    length = TYPE_AND_LENGTH.size + len(fields) + len(match.other)
    return TYPE_AND_LENGTH.pack(_OXM_MATCH, length) + fields + match.other + bytes(-length % 8)


def decode_match(data: bytes, start: int) -> tuple[Match, int]:
    """The match at `start`, and the offset of what follows it."""
    kind, length = TYPE_AND_LENGTH.unpack_from(data, start)
    if kind != _OXM_MATCH:
        raise ProtocolError(Fault.OFPBMC_BAD_TYPE)
    offset, end = start + TYPE_AND_LENGTH.size, start + length
    if not offset <= end <= len(data):
        raise ProtocolError(Fault.OFPBMC_BAD_LEN)
    return _decode_fields(data[offset:end]), end + -length % 8


@lru_cache(maxsize=2**14)
def _decode_fields(data: bytes) -> Match:
    values: list[int | None] = [None] * len(_FIELD_HEADERS)
    other, offset, end = b"", 0, len(data)
    while offset < end:
        payload = offset + _OXM_HEADER_SIZE
        if payload > end or (following := payload + data[payload - 1]) > end:
            raise ProtocolError(Fault.OFPBMC_BAD_LEN)
        position = _FIELD_POSITIONS.get(data[offset:payload])
        if position is None:
            other += data[offset:following]
        elif values[position] is None:
            values[position] = int.from_bytes(data[payload:following], "big")
        else:
            raise ProtocolError(Fault.OFPBMC_DUP_FIELD)
        offset = following
    return Match._make((*values, other))


def is_masked(other_fields: bytes) -> bool:
    """Whether the first of a match's other fields has a mask."""
    return bool(other_fields[2] & 1)


def encode_actions(actions: tuple[Action, ...]) -> bytes:
    """As a list of actions, such as a packet-out has."""
    return b"".join(map(_encode_action, actions))


@lru_cache(maxsize=4096)
def encode_instructions(actions: tuple[Action, ...]) -> bytes:
    """The applied actions, followed by the rate, the width and the goto if there are any."""
    later = b""
    if actions and actions[-1].kind == "goto_table":
        later = _INSTRUCTION.pack(_GOTO_TABLE, _INSTRUCTION.size, actions[-1].value)
        actions = actions[:-1]
    metadata = mask = 0
    while actions and actions[-1].kind in _IN_METADATA:
        shift, bits = _IN_METADATA[actions[-1].kind]
        metadata, mask, actions = metadata | actions[-1].value << shift, mask | bits, actions[:-1]
    if mask:
        later = _METADATA.pack(_WRITE_METADATA, _METADATA.size, metadata, mask) + later
    if not actions:
        return later
    applied = encode_actions(actions)
    return _INSTRUCTION.pack(_APPLY_ACTIONS, _INSTRUCTION.size + len(applied), 0) + applied + later


def _encode_action(action: Action) -> bytes:
    match action.kind:
        case "output":
            return _OUTPUT_ACTION.pack(_OUTPUT, _OUTPUT_ACTION.size, action.value, _WHOLE_FRAME)
        case "push_vlan":
            return _SHORT_ACTION.pack(_PUSH_VLAN, _SHORT_ACTION.size, action.value)
        case "pop_vlan":
            return _SHORT_ACTION.pack(_POP_VLAN, _SHORT_ACTION.size, 0)
        case "set_queue":
            return _QUEUE_ACTION.pack(_SET_QUEUE, _QUEUE_ACTION.size, action.value)
        case "set_vlan_vid":
            size = _SET_FIELD_ACTION.size
            return _SET_FIELD_ACTION.pack(_SET_FIELD, size, _VLAN_VID_HEADER, action.value)
        case "set_vlan_pcp":  # One byte, where the layout has two.
            size = _SET_FIELD_ACTION.size
            return _SET_FIELD_ACTION.pack(_SET_FIELD, size, _VLAN_PCP_HEADER, action.value << 8)
    raise ValueError(f"{action} cannot be encoded")


def decode_actions(data: bytes) -> tuple[Action, ...]:
    """A list of actions. Those that we never use keep only their type."""
    return tuple(_decode_action(*element) for element in _elements(data, Fault.OFPBAC_BAD_LEN))


@lru_cache(maxsize=4096)
def decode_instructions(data: bytes) -> tuple[Action, ...]:
    """The applied actions, followed by the rate, the width and the goto if there are any."""
    actions: tuple[Action, ...] = ()
    optics: tuple[Action, ...] = ()
    goto: tuple[Action, ...] = ()
    for kind, instruction in _elements(data, Fault.OFPBIC_BAD_LEN):
        if kind == _APPLY_ACTIONS:
            actions += decode_actions(instruction[_INSTRUCTION.size :])
        elif kind == _GOTO_TABLE:
            goto = (Action("goto_table", instruction[TYPE_AND_LENGTH.size]),)
        elif kind == _WRITE_METADATA and (found := _optics_in(instruction)):
            optics = found
        else:
            actions += (Action("other_instruction", kind),)
    return actions + optics + goto


def _optics_in(instruction: bytes) -> tuple[Action, ...]:
    """Nothing if the metadata is something else."""
    if len(instruction) != _METADATA.size:
        return ()
    *_, value, mask = _METADATA.unpack(instruction)
    fields = {kind: place for kind, place in _IN_METADATA.items() if value & place[1]}
    if value & ~mask or mask != sum(bits for _, bits in fields.values()):
        return ()
    return tuple(Action(kind, (value & bits) >> shift) for kind, (shift, bits) in fields.items())


def _decode_action(kind: int, data: bytes) -> Action:
    if kind == _OUTPUT:
        return Action("output", int.from_bytes(data[4:8], "big"))
    if kind == _SET_QUEUE:
        return Action("set_queue", int.from_bytes(data[4:8], "big"))
    if kind == _PUSH_VLAN:
        return Action("push_vlan", int.from_bytes(data[4:6], "big"))
    if kind == _POP_VLAN:
        return Action("pop_vlan")
    if kind != _SET_FIELD:
        return Action("other_action", kind)
    if data[4:8] == _VLAN_VID_HEADER:
        return Action("set_vlan_vid", int.from_bytes(data[8:10], "big"))
    if data[4:8] == _VLAN_PCP_HEADER:
        return Action("set_vlan_pcp", data[8])
    return Action("other_set_field", data[6] >> 1)


def _elements(data: bytes, bad_length: Fault) -> Iterator[tuple[int, bytes]]:
    """Splits a list of actions or instructions, each of which begins with its type and length."""
    offset = 0
    while offset < len(data):
        kind, length = TYPE_AND_LENGTH.unpack_from(data, offset)
        if not length or length % 8 or offset + length > len(data):
            raise ProtocolError(bad_length)
        yield kind, data[offset : offset + length]
        offset += length
