"""The numbers and fixed layouts of OpenFlow 1.3 that the controller and the emulator share."""

from enum import Enum, IntEnum
from struct import Struct

VERSION = 4
LARGEST_MESSAGE = 0xFFFF

HEADER = Struct("!BBHI")  # version, type, length, transaction id
TYPE_AND_LENGTH = Struct("!HH")
# cookie, its mask, table, command, idle and hard time-outs, priority, buffer, port, group, flags
FLOW_MOD = Struct("!QQBBHHHIIIH2x")
PACKET_OUT = Struct("!IIH6x")  # buffer, in port, length of the actions
PACKET_IN = Struct("!IHBBQ")  # buffer, length, reason, table, cookie
MULTIPART = Struct("!HH4x")  # type, flags
FLOW_STATS_REQUEST = Struct("!B3xII4xQQ")  # table, port, group, cookie, its mask
# length, table, seconds, nanoseconds, priority, idle, hard, flags, cookie, packets, bytes
FLOW_STATS = Struct("!HBxIIHHHH4xQQQ")
PORT_STATS_REQUEST = Struct("!I4x")
# port, packets in and out, bytes in and out, drops in and out, five kinds of error, collisions, age
PORT_STATS = Struct("!I4x6Q40xQII")

MORE_PARTS = 1
EXPERIMENTER_ERROR = 0xFFFF
ALL_TABLES = 0xFF
NO_BUFFER = ANY_GROUP = 0xFFFFFFFF
WHOLE_COOKIE = 2**64 - 1
PORT_DOWN = LINK_DOWN = 1
NO_RECEIVE, NO_FORWARD = 1 << 2, 1 << 5

ETH_TYPE_IPV4 = 0x0800
ETH_TYPE_ARP = 0x0806
ETH_TYPE_VLAN = 0x8100
ETH_TYPE_LLDP = 0x88CC


class Message(IntEnum):
    """The types of message."""

    HELLO = 0
    ERROR = 1
    ECHO_REQUEST = 2
    ECHO_REPLY = 3
    EXPERIMENTER = 4
    FEATURES_REQUEST = 5
    FEATURES_REPLY = 6
    GET_CONFIG_REQUEST = 7
    GET_CONFIG_REPLY = 8
    SET_CONFIG = 9
    PACKET_IN = 10
    PORT_STATUS = 12
    PACKET_OUT = 13
    FLOW_MOD = 14
    MULTIPART_REQUEST = 18
    MULTIPART_REPLY = 19
    BARRIER_REQUEST = 20
    BARRIER_REPLY = 21


class Multipart(IntEnum):
    """What a multipart request asks for."""

    DESCRIPTION = 0
    FLOWS = 1
    PORT_STATS = 4
    PORTS = 13


class Command(IntEnum):
    """What a flow-mod does."""

    ADD = 0
    MODIFY = 1
    MODIFY_STRICT = 2
    DELETE = 3
    DELETE_STRICT = 4


class ReservedPort(IntEnum):
    """The port numbers that stand for something else."""

    IN_PORT = 0xFFFFFFF8
    TABLE = 0xFFFFFFF9
    NORMAL = 0xFFFFFFFA
    FLOOD = 0xFFFFFFFB
    ALL = 0xFFFFFFFC
    CONTROLLER = 0xFFFFFFFD
    LOCAL = 0xFFFFFFFE
    ANY = 0xFFFFFFFF


class Fault(Enum):
    """The (type, code) of an error message, under the specification's name for the code."""

    OFPHFC_INCOMPATIBLE = 0, 0
    OFPBRC_BAD_VERSION = 1, 0
    OFPBRC_BAD_TYPE = 1, 1
    OFPBRC_BAD_MULTIPART = 1, 2
    OFPBRC_BAD_EXPERIMENTER = 1, 3
    OFPBRC_BAD_EXP_TYPE = 1, 4
    OFPBRC_EPERM = 1, 5
    OFPBRC_BAD_LEN = 1, 6
    OFPBRC_BUFFER_UNKNOWN = 1, 8
    OFPBRC_IS_SLAVE = 1, 10
    OFPBRC_BAD_PORT = 1, 11
    OFPBRC_BAD_PACKET = 1, 12
    OFPBAC_BAD_TYPE = 2, 0
    OFPBAC_BAD_LEN = 2, 1
    OFPBAC_BAD_OUT_PORT = 2, 4
    OFPBAC_BAD_ARGUMENT = 2, 5
    OFPBAC_EPERM = 2, 6
    OFPBAC_MATCH_INCONSISTENT = 2, 10
    OFPBAC_BAD_SET_TYPE = 2, 13
    OFPBAC_BAD_SET_ARGUMENT = 2, 15
    OFPBIC_UNSUP_INST = 3, 1
    OFPBIC_BAD_TABLE_ID = 3, 2
    OFPBIC_UNSUP_METADATA = 3, 3
    OFPBIC_BAD_LEN = 3, 7
    OFPBMC_BAD_TYPE = 4, 0
    OFPBMC_BAD_LEN = 4, 1
    OFPBMC_BAD_FIELD = 4, 6
    OFPBMC_BAD_MASK = 4, 8
    OFPBMC_BAD_PREREQ = 4, 9
    OFPBMC_DUP_FIELD = 4, 10
    OFPFMFC_UNKNOWN = 5, 0
    OFPFMFC_TABLE_FULL = 5, 1
    OFPFMFC_BAD_TABLE_ID = 5, 2
    OFPFMFC_OVERLAP = 5, 3
    OFPFMFC_EPERM = 5, 4
    OFPFMFC_BAD_TIMEOUT = 5, 5
    OFPFMFC_BAD_COMMAND = 5, 6
    OFPFMFC_BAD_FLAGS = 5, 7
    OFPSCFC_BAD_FLAGS = 10, 0


class ProtocolError(Exception):
    """A message that a switch answers with an error."""

    def __init__(self, fault: Fault) -> None:
        super().__init__(fault.name)
        self.fault = fault


def message(kind: Message, xid: int, body: bytes = b"") -> bytes:
    """A body with its header."""
    return HEADER.pack(VERSION, kind, HEADER.size + len(body), xid) + body
