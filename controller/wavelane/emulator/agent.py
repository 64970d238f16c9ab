"""An emulated switch's side of one OpenFlow connection: bytes in, bytes out."""

import struct
import time
from collections.abc import Callable, Iterable

from wavelane.emulator import replies
from wavelane.emulator.capabilities import check_actions, check_match
from wavelane.emulator.datapath import Datapath, Output
from wavelane.emulator.flow_table import FlowEntry
from wavelane.emulator.plant import Plant
from wavelane.openflow import edge_settings, frames, protocol
from wavelane.openflow.codec import decode_actions, decode_instructions, decode_match
from wavelane.openflow.protocol import (
    HEADER,
    Command,
    Fault,
    Message,
    Multipart,
    ProtocolError,
    ReservedPort,
)
from wavelane.openflow.rule import Action, Match, Rule

_RESET_COUNTS = 1 << 2
_CONFIG = struct.Struct("!HH")  # flags, bytes of a frame to send on a miss
_LARGEST_PART = protocol.LARGEST_MESSAGE - HEADER.size - protocol.MULTIPART.size


class Agent:
    def __init__(
        self,
        plant: Plant,
        datapath: Datapath,
        write: Callable[[bytes], None],
        close: Callable[[], None],
    ) -> None:
        self._plant, self._datapath = plant, datapath
        self._write, self._close = write, close
        self._unread = b""
        self._started_at = time.monotonic()
        self._config = _CONFIG.pack(0, 128)
        self._handlers: dict[int, Callable[[int, bytes], None]] = {
            Message.ERROR: self._ignore,
            Message.ECHO_REPLY: self._ignore,
            Message.ECHO_REQUEST: lambda xid, body: self._send(Message.ECHO_REPLY, xid, body),
            Message.BARRIER_REQUEST: lambda xid, _: self._send(Message.BARRIER_REPLY, xid),
            Message.FEATURES_REQUEST: self._features,
            Message.GET_CONFIG_REQUEST: self._get_config,
            Message.SET_CONFIG: self._set_config,
            Message.EXPERIMENTER: self._experimenter,
            Message.FLOW_MOD: self._flow_mod,
            Message.PACKET_OUT: self._packet_out,
            Message.MULTIPART_REQUEST: self._multipart,
        }

    def on_connect(self) -> None:
        self._send(Message.HELLO, 0)

    def on_disconnect(self) -> None:
        if self._plant.observers.get(self._datapath.device.id) is self:
            del self._plant.observers[self._datapath.device.id]

    def on_data(self, data: bytes) -> None:
        data, offset = self._unread + data, 0
        while len(data) - offset >= HEADER.size:
            version, kind, length, xid = HEADER.unpack_from(data, offset)
            if length < HEADER.size:
                # The next message cannot be found, so the connection is lost.
                return self._give_up(xid, Fault.OFPBRC_BAD_LEN, data[offset:])
            if len(data) - offset < length:
                break
            request = data[offset : offset + length]
            offset += length
            if kind != Message.HELLO:
                self._handle(version, kind, xid, request)
            elif version < protocol.VERSION:
                return self._give_up(xid, Fault.OFPHFC_INCOMPATIBLE, b"only OpenFlow 1.3")
            else:
                self._plant.observers[self._datapath.device.id] = self
        self._unread = data[offset:]
        return None

    def packet_in(self, in_port: int, output: Output) -> None:
        self._send(Message.PACKET_IN, 0, replies.packet_in(in_port, output))

    def port_changed(self, port: int) -> None:
        self._send(Message.PORT_STATUS, 0, replies.port_status(self._datapath, port))

    def _handle(self, version: int, kind: int, xid: int, request: bytes) -> None:
        try:
            if version != protocol.VERSION:
                raise ProtocolError(Fault.OFPBRC_BAD_VERSION)
            if kind not in self._handlers:
                raise ProtocolError(Fault.OFPBRC_BAD_TYPE)
            self._handlers[kind](xid, request[HEADER.size :])
        except ProtocolError as error:
            self._send(Message.ERROR, xid, replies.error(error.fault, request))
        except struct.error:
            self._send(Message.ERROR, xid, replies.error(Fault.OFPBRC_BAD_LEN, request))

    def _send(self, kind: Message, xid: int, body: bytes = b"") -> None:
        self._write(protocol.message(kind, xid, body))

    def _give_up(self, xid: int, fault: Fault, data: bytes) -> None:
        self._send(Message.ERROR, xid, replies.error(fault, data))
        self._unread = b""
        self._close()

    def _ignore(self, xid: int, body: bytes) -> None:
        pass

    def _features(self, xid: int, body: bytes) -> None:
        self._send(Message.FEATURES_REPLY, xid, replies.features(self._datapath))

    def _get_config(self, xid: int, body: bytes) -> None:
        self._send(Message.GET_CONFIG_REPLY, xid, self._config)

    def _set_config(self, xid: int, body: bytes) -> None:
        fragment_flags, _ = _CONFIG.unpack(body)
        if fragment_flags:
            raise ProtocolError(Fault.OFPSCFC_BAD_FLAGS)
        self._config = body

    def _experimenter(self, xid: int, body: bytes) -> None:
        experimenter, setting = edge_settings.EXPERIMENTER_HEADER.unpack_from(body)
        body = body[edge_settings.EXPERIMENTER_HEADER.size :]
        if experimenter != edge_settings.EXPERIMENTER:
            raise ProtocolError(Fault.OFPBRC_BAD_EXPERIMENTER)
        if setting == edge_settings.Setting.CLEAR_SLOTS:
            self._datapath.slots = []
        elif setting == edge_settings.Setting.ADD_SLOTS:
            self._datapath.slots = [*self._datapath.slots, *edge_settings.decode_slots(body)]
        elif setting == edge_settings.Setting.OBS_EDGE:
            self._datapath.obs = edge_settings.decode_obs_edge(body)
        else:
            raise ProtocolError(Fault.OFPBRC_BAD_EXP_TYPE)

    def _flow_mod(self, xid: int, body: bytes) -> None:
        fixed = protocol.FLOW_MOD.unpack_from(body)
        cookie, mask, table, command, idle, hard, priority, buffer, port, group, flags = fixed
        match, instructions = decode_match(body, protocol.FLOW_MOD.size)
        check_match(match)
        if command > Command.DELETE_STRICT:
            raise ProtocolError(Fault.OFPFMFC_BAD_COMMAND)
        strict = priority if command in (Command.MODIFY_STRICT, Command.DELETE_STRICT) else None
        tables = self._datapath.tables
        if command >= Command.DELETE:
            for entry in self._select(table, match, strict, cookie, mask, port, group):
                tables[entry.rule.table].remove(entry)
            return

        if table >= len(tables):
            raise ProtocolError(Fault.OFPFMFC_BAD_TABLE_ID)
        if idle or hard:
            raise ProtocolError(Fault.OFPFMFC_BAD_TIMEOUT)
        if flags & ~_RESET_COUNTS:
            raise ProtocolError(Fault.OFPFMFC_BAD_FLAGS)
        if buffer != protocol.NO_BUFFER:
            raise ProtocolError(Fault.OFPBRC_BUFFER_UNKNOWN)
        actions = decode_instructions(body[instructions:])
        self._check(actions, match, table)
        if command == Command.ADD:
            rules = [Rule(self._datapath.device.id, cookie, table, priority, match, actions)]
        else:
            selected = self._select(table, match, strict, cookie, mask)
            rules = [entry.rule._replace(actions=actions) for entry in selected]
        for rule in rules:
            tables[table].add(rule, keep_counters=not flags)

    def _select(
        self,
        table: int,
        match: Match,
        priority: int | None,
        cookie: int,
        cookie_mask: int,
        port: int = ReservedPort.ANY,
        group: int = protocol.ANY_GROUP,
    ) -> list[FlowEntry]:
        """The entries that a request means. With a `priority`, the match must be the same."""
        tables = self._datapath.tables
        if table != protocol.ALL_TABLES and table >= len(tables):
            raise ProtocolError(Fault.OFPFMFC_BAD_TABLE_ID)
        return [
            entry
            for one in (tables if table == protocol.ALL_TABLES else [tables[table]])
            for entry in (one.within(match) if priority is None else one.exactly(match, priority))
            if not (entry.rule.cookie ^ cookie) & cookie_mask
            and (port == ReservedPort.ANY or Action("output", port) in entry.rule.actions)
            and group == protocol.ANY_GROUP
        ]

    def _check(self, actions: tuple[Action, ...], match: Match, table: int | None) -> None:
        wavelengths = self._plant.devices.network.wavelengths
        check_actions(self._datapath.device, wavelengths, actions, match, table)

    def _packet_out(self, xid: int, body: bytes) -> None:
        buffer, in_port, size = protocol.PACKET_OUT.unpack_from(body)
        end = protocol.PACKET_OUT.size + size
        actions, frame = decode_actions(body[protocol.PACKET_OUT.size : end]), body[end:]
        if buffer != protocol.NO_BUFFER:
            raise ProtocolError(Fault.OFPBRC_BUFFER_UNKNOWN)
        if in_port != ReservedPort.CONTROLLER and in_port not in self._datapath.ports:
            raise ProtocolError(Fault.OFPBRC_BAD_PORT)
        if len(frame) < frames.ETHERNET_HEADER_SIZE:
            raise ProtocolError(Fault.OFPBRC_BAD_PACKET)
        self._check(actions, frames.fields_of(frame, in_port), None)
        outputs = self._datapath.apply(actions, frame, in_port, None)
        self._plant.carry(self._datapath, in_port, frame, outputs)

    def _multipart(self, xid: int, body: bytes) -> None:
        kind, _ = protocol.MULTIPART.unpack_from(body)
        part = b""
        for item in self._statistics(kind, body[protocol.MULTIPART.size :]):
            if len(part) + len(item) > _LARGEST_PART:
                more = protocol.MULTIPART.pack(kind, protocol.MORE_PARTS)
                self._send(Message.MULTIPART_REPLY, xid, more + part)
                part = b""
            part += item
        self._send(Message.MULTIPART_REPLY, xid, protocol.MULTIPART.pack(kind, 0) + part)

    def _statistics(self, kind: int, request: bytes) -> Iterable[bytes]:
        datapath = self._datapath
        if kind == Multipart.DESCRIPTION:
            return [replies.description(datapath)]
        if kind == Multipart.PORTS:
            return [replies.port(datapath, number) for number in datapath.ports]
        if kind == Multipart.PORT_STATS:
            (port,) = protocol.PORT_STATS_REQUEST.unpack(request)
            if port != ReservedPort.ANY and port not in datapath.ports:
                raise ProtocolError(Fault.OFPBRC_BAD_PORT)
            numbers = datapath.ports if port == ReservedPort.ANY else [port]
            return [replies.port_stats(datapath, number, self._started_at) for number in numbers]
        if kind == Multipart.FLOWS:
            table, port, group, cookie, mask = protocol.FLOW_STATS_REQUEST.unpack_from(request)
            match, _ = decode_match(request, protocol.FLOW_STATS_REQUEST.size)
            check_match(match)
            entries = self._select(table, match, None, cookie, mask, port, group)
            return map(replies.flow_stats, entries)
        raise ProtocolError(Fault.OFPBRC_BAD_MULTIPART)
