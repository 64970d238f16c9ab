"""The writable members of a TAPI 2.1.3 connectivity service, in the forms that clients send.

Each is a field here, with the values that can be granted, or is in `_NOT_SERVED`. The rest cannot
change a service: the labels `name` and `local-id`, and the wish `preferred-transport-layer`.
Only two names of an end point count: those for its client port and its VLAN.
"""

from functools import cache
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from wavelane.api.tapi import names
from wavelane.base import limits
from wavelane.base.names import quoted
from wavelane.base.validation import ListOf

# Older models had these containers. In 2.1.3 their members belong to the service itself.
_CONTAINERS = [
    f"{kind}-constraint" for kind in ("connectivity", "routing", "topology", "resilience")
]
# To ignore one of these would be to grant something else than was asked for.
_NOT_SERVED = (
    *("service-level", "bandwidth-profile", "power-management-config-pac"),
    *("include-link", "include-path", "exclude-path", "avoid-topology"),
    *("coroute-inclusion", "diversity-exclusion", "connection-inclusion", "connection-exclusion"),
    *("cost-characteristic", "latency-characteristic"),
    *("max-allowed-cost", "max-allowed-hops", "max-allowed-delay"),
    *(f"{role}-connectivity-service-end-point" for role in ("peer-fwd", "protecting", "server")),
    *(f"{kind}-connectivity-service-end-point-spec" for kind in ("otsi", "otsia", "mca", "odu")),
    # Where later versions put the spectrum.
    "layer-protocol-constraint",
)


def _bare(value: Any) -> Any:
    """Without its module, as in `tapi-common:PHOTONIC_MEDIA`."""
    return value.rpartition(":")[2].strip().upper() if isinstance(value, str) else value


def _is_empty(value: Any) -> bool:
    """Generated clients send every container of the model, whether or not it holds anything."""
    if isinstance(value, dict | list):
        return all(map(_is_empty, value.values() if isinstance(value, dict) else value))
    return value is None or value == ""


def _flattened(data: Any) -> Any:
    if not isinstance(data, dict):
        raise ValueError(f"expected an object, not {quoted(data)}")
    members: dict[str, Any] = {}
    for key, value in data.items():
        if _is_empty(value):
            continue
        name = key.rpartition(":")[2]
        inner = _flattened(value) if name in _CONTAINERS else {name: value}
        for name, value in inner.items():
            if members.setdefault(name, value) != value:
                raise ValueError(f"{quoted(name)} is given twice, with different values")
            if name in _NOT_SERVED:
                raise ValueError(f"{name} is not served")
    return members


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _unset(value: int) -> int:
    if value:
        raise ValueError(f"only {'false' if value is True else 0} is served")
    return value


_Bare = BeforeValidator(_bare)
_Unset = AfterValidator(_unset)
_Layer = Annotated[Literal["PHOTONIC_MEDIA"], _Bare]
# ETH makes it a wire.
_ServiceLayer = Annotated[Literal["PHOTONIC_MEDIA", "ETH"], _Bare]
_Qualifier = Annotated[
    Literal[
        "PHOTONIC_LAYER_QUALIFIER_NMC",
        "PHOTONIC_LAYER_QUALIFIER_MC",
        "LAYER_PROTOCOL_QUALIFIER_UNSPECIFIED",
    ],
    _Bare,
]
_Unlocked = Annotated[Literal["UNLOCKED"], _Bare]
_Direction = Annotated[Literal["BIDIRECTIONAL", "UNIDIRECTIONAL", "UNDEFINED_OR_UNKNOWN"], _Bare]


class _Container(BaseModel):
    """Members may carry their module's name. Those that the model lacks are passed over."""

    model_config = ConfigDict(
        alias_generator=lambda name: name.replace("_", "-"),
        allow_inf_nan=False,
        str_strip_whitespace=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _flatten(cls, data: Any) -> Any:
        members, own = _flattened(data), cls.member_names()
        for name in members:
            if name not in own and name in _members_that_count():
                raise ValueError(
                    f"{name} is out of place: it belongs in {_members_that_count()[name]}"
                )
        return members

    @classmethod
    def member_names(cls) -> list[str]:
        return [str(field.alias) for field in cls.model_fields.values()]


class TapiCapacityValue(_Container):
    value: float = Field(gt=0)
    unit: Annotated[Literal["GHZ", "MHZ", "TBPS", "GBPS", "MBPS", "KBPS"], _Bare]


class TapiCapacity(_Container):
    total_size: TapiCapacityValue | None = None


class TapiFrequencyConstraint(_Container):
    grid_type: Annotated[Literal["DWDM", "FLEX", "GRIDLESS", "UNSPECIFIED"], _Bare] = "UNSPECIFIED"
    adjustment_granularity: Annotated[
        Literal[
            "G_100GHZ",
            "G_50GHZ",
            "G_25GHZ",
            "G_12_5GHZ",
            "G_6_25GHZ",
            "G_3_125GHZ",
            "UNCONSTRAINED",
        ],
        _Bare,
    ] = "UNCONSTRAINED"


class TapiSpectrum(_Container):
    lower_frequency: int | None = None
    upper_frequency: int | None = None
    frequency_constraint: TapiFrequencyConstraint = TapiFrequencyConstraint()


class TapiChannelConfig(_Container):
    spectrum: TapiSpectrum = TapiSpectrum()


class TapiChannelSpec(_Container):
    mc_config: TapiChannelConfig = TapiChannelConfig()


class TapiSipReference(_Container):
    service_interface_point_uuid: str


class TapiEndPoint(_Container):
    service_interface_point: TapiSipReference
    # The model has no member for a client's port or VLAN, so they are among the names.
    name: Any = None
    layer_protocol_name: _ServiceLayer | None = None
    layer_protocol_qualifier: _Qualifier = "PHOTONIC_LAYER_QUALIFIER_NMC"
    direction: Annotated[
        Literal["BIDIRECTIONAL", "INPUT", "OUTPUT", "UNIDENTIFIED_OR_UNKNOWN"], _Bare
    ] = "UNIDENTIFIED_OR_UNKNOWN"
    role: Annotated[Literal["SYMMETRIC", "UNKNOWN"], _Bare] = "SYMMETRIC"
    protection_role: Annotated[Literal["WORK", "NA", "PROTECTED"], _Bare] = "NA"
    administrative_state: _Unlocked = "UNLOCKED"
    capacity: TapiCapacity = TapiCapacity()
    media_channel_connectivity_service_end_point_spec: TapiChannelSpec = TapiChannelSpec()


class TapiSchedule(_Container):
    start_time: str | None = None
    end_time: str | None = None


class TapiResilience(_Container):
    # The first spelling is the YANG model's.
    protection_type: Annotated[
        Literal[
            "NO_PROTECTON",
            "NO_PROTECTION",
            "DYNAMIC_RESTORATION",
            "ONE_FOR_ONE_PROTECTION",
            "PRE_COMPUTED_RESTORATION",
        ],
        _Bare,
    ] = "NO_PROTECTON"
    # The network is one domain, so the first two are the same.
    restoration_policy: Annotated[
        Literal["END_TO_END_RESTORATION", "PER_DOMAIN_RESTORATION", "NA"], _Bare
    ] = "END_TO_END_RESTORATION"


class TapiRisk(_Container):
    risk_characteristic_name: Annotated[Literal["SRLG", "LINK"], _Bare]
    risk_identifier_list: Annotated[ListOf[str], BeforeValidator(_as_list)]


class TapiService(_Container):
    uuid: Annotated[
        str, Field(pattern=r"^[A-Za-z0-9_.:-]{1,200}$"), AfterValidator(names.canonical)
    ]
    end_point: ListOf[TapiEndPoint] = Field(min_length=2, max_length=2)
    service_layer: _ServiceLayer | None = None
    service_type: Annotated[Literal["POINT_TO_POINT_CONNECTIVITY"], _Bare] | None = None
    administrative_state: _Unlocked = "UNLOCKED"
    connectivity_direction: _Direction = "UNDEFINED_OR_UNKNOWN"
    requested_capacity: TapiCapacity = TapiCapacity()
    schedule: TapiSchedule = TapiSchedule()

    # Later versions have these three in the service.
    layer_protocol_name: _ServiceLayer | None = None
    layer_protocol_qualifier: _Qualifier = "PHOTONIC_LAYER_QUALIFIER_NMC"
    direction: _Direction = "UNDEFINED_OR_UNKNOWN"

    route_direction: _Direction = "UNDEFINED_OR_UNKNOWN"
    # The cost that the topology gives a link is one hop.
    route_objective_function: (
        Annotated[Literal["MIN_WORK_ROUTE_HOP", "MIN_WORK_ROUTE_COST"], _Bare] | None
    ) = None
    include_topology: ListOf[str] = []
    include_node: ListOf[str] = []
    exclude_node: ListOf[str] = []
    exclude_link: ListOf[str] = []

    resilience_type: TapiResilience = TapiResilience()
    diversity_policy: Annotated[Literal["LINK", "SRLG", "NODE"], _Bare] = "LINK"
    risk_diversity_characteristic: Annotated[ListOf[TapiRisk], BeforeValidator(_as_list)] = []
    is_exclusive: bool = True
    # In minutes.
    wait_to_revert_time: int = Field(15, ge=0, le=10**7)
    reversion_mode: Annotated[Literal["NON-REVERTIVE", "NON_REVERTIVE", "REVERTIVE"], _Bare] = (
        "NON-REVERTIVE"
    )
    restoration_coordinate_type: Annotated[Literal["NO_COORDINATE"], _Bare] = "NO_COORDINATE"
    preferred_restoration_layer: ListOf[_Layer] = []
    is_coordinated_switching_both_ends: bool = True
    is_lock_out: Annotated[bool, _Unset] = False
    is_frozen: Annotated[bool, _Unset] = False
    hold_off_time: Annotated[int, _Unset] = 0
    restore_priority: int = Field(0, ge=0, le=limits.PRIORITY)
    max_switch_times: Annotated[int, _Unset] = 0


class TapiServices(_Container):
    """The member may be written `tapi-connectivity:connectivity-service`."""

    connectivity_service: Annotated[ListOf[TapiService], BeforeValidator(_as_list)] = Field(
        min_length=1
    )


@cache
def _members_that_count() -> dict[str, str]:
    """Each with its container. To pass over one in the wrong place would grant something else."""
    containers: dict[type[_Container], str] = {
        TapiEndPoint: "end-point",
        TapiService: "the service",
        TapiResilience: "resilience-type",
        TapiSchedule: "schedule",
        TapiCapacity: "requested-capacity",
        TapiChannelSpec: "media-channel-connectivity-service-end-point-spec",
        TapiChannelConfig: "mc-config",
        TapiSpectrum: "spectrum",
    }
    homes = {name: home for kind, home in containers.items() for name in kind.member_names()}
    del homes["uuid"], homes["name"]
    return homes
