import random

import networkx as nx
import pytest

from tests.support.rig import Rig, network_of
from tests.support.service import routes
from tests.support.tapi import CHANNEL_SPEC, UUID, capacity, post, put, services, topology
from wavelane.api.tapi.names import TOPOLOGY, node_uuid

ONE_FOR_ONE = {"protection-type": "ONE_FOR_ONE_PROTECTION"}
OTHER = {"connectivity-service-uuid": UUID}
QUALIFIER = "tapi-photonic-media:PHOTONIC_LAYER_QUALIFIER_"

REFUSED_IN_A_SERVICE = {
    "service-level": "gold",
    "service-type": "MULTIPOINT_CONNECTIVITY",
    "administrative-state": "LOCKED",
    "requested-capacity": capacity(10, "TBPS"),
    "coroute-inclusion": OTHER,
    "diversity-exclusion": [OTHER],
    **{name: [UUID] for name in ("connection-exclusion", "connection-inclusion", "include-link")},
    **{name: [UUID] for name in ("include-path", "exclude-path", "avoid-topology")},
    "cost-characteristic": [{"cost-name": "money", "cost-value": "1"}],
    "latency-characteristic": [{"traffic-property-name": "queue"}],
    **{f"max-allowed-{what}": {"value": 0} for what in ("cost", "hops", "delay")},
    "diversity-policy": "SNG",
    "route-objective-function": "MIN_WORK_ROUTE_LATENCY",
    "restoration-coordinate-type": "HOLD_OFF_TIME",
    "restore-priority": "-1",
    "preferred-restoration-layer": ["ODU"],
    **dict.fromkeys(("is-lock-out", "is-frozen"), True),
    **dict.fromkeys(("hold-off-time", "max-switch-times"), "5"),
}
REFUSED_IN_AN_END_POINT = [
    ("layer-protocol-name", "ODU"),
    ("layer-protocol-qualifier", f"{QUALIFIER}OTSi"),
    ("layer-protocol-qualifier", "tapi-odu:ODU_TYPE_ODU4"),
    ("capacity", capacity(100_000)),
    ("administrative-state", "LOCKED"),
    ("direction", "SIDEWAYS"),
    ("role", "LEAF"),
    ("protection-role", "PROTECT"),
    ("protection-role", "PROTECTED"),
    *((f"{r}-connectivity-service-end-point", OTHER) for r in ("peer-fwd", "protecting", "server")),
    *(
        (f"{k}-connectivity-service-end-point-spec", {"a": 1})
        for k in ("odu", "otsi", "otsia", "mca")
    ),
]


def test_each_member_that_cannot_be_granted_is_named(rig):
    tries = [(name, {name: value}) for name, value in REFUSED_IN_A_SERVICE.items()]
    tries += [(name, {"at_ends": ({}, {name: value})}) for name, value in REFUSED_IN_AN_END_POINT]
    power = {"power-management-config-pac": {"intended-maximum-output-power": {"total-power": 0}}}
    tries += [
        ("power-management", {"at_ends": ({CHANNEL_SPEC: {"mc-config": power}}, {})}),
        ("bandwidth-profile", {"requested-capacity": {"bandwidth-profile": {"color-aware": True}}}),
        ("no topology", {"include-topology": [UUID]}),
        ("'DUCT'", {"risk-diversity-characteristic": [{"risk-characteristic-name": "duct"}]}),
        ("no node", {"include-node": [UUID]}),
        ("direction INPUT", {"at_ends": [{"direction": "INPUT"}] * 2}),
        ("belongs in resilience-type", ONE_FOR_ONE),
        ("belongs in resilience-type", {"resilience-constraint": ONE_FOR_ONE}),
        ("belongs in the service", {"resilience-type": {"diversity-policy": "NODE"}}),
        ("belongs in schedule", {"end-time": "20400131090000.0Z"}),
        ("belongs in mc-config", {"at_ends": [{"spectrum": {"lower-frequency": 1}}] * 2}),
        ("direction OUTPUT", {"at_ends": [{"direction": "OUTPUT"}] * 2}),
        ("one-way", {"direction": "BIDIRECTIONAL", "at_ends": ({"direction": "INPUT"}, {})}),
        ("route-direction", {"direction": "BIDIRECTIONAL", "route-direction": "UNIDIRECTIONAL"}),
        ("restoration-policy", {"resilience-type": ONE_FOR_ONE | {"restoration-policy": "NA"}}),
    ]
    for name, value in (
        ("is-coordinated-switching-both-ends", False),
        ("route-objective-function", "MIN_WORK_ROUTE_HOP"),
    ):
        tries.append((name, {name: value, "resilience-type": ONE_FOR_ONE}))
    for words, members in tries:
        answer = post(rig, **members)
        assert (answer.status_code, list(rig.connections)) == (422, []), words
        assert words in answer.json["detail"]


def test_what_asks_for_nothing_more_is_granted(rig):
    end = {
        "layer-protocol-qualifier": f"{QUALIFIER}MC",
        "capacity": capacity("50") | {"bandwidth-profile": {"peak-burst-size": {}}},
        "role": "SYMMETRIC",
        "protection-role": "WORK",
        "administrative-state": "UNLOCKED",
        "server-connectivity-service-end-point": {"connectivity-service-uuid": None},
    }
    members = {
        "name": [{"value-name": "SERVICE_NAME", "value": "mine"}],
        "include-topology": [TOPOLOGY],
        "preferred-transport-layer": ["ODU"],
        "preferred-restoration-layer": ["PHOTONIC_MEDIA"],
        "reversion-mode": "NON-REVERTIVE",
        "wait-to-revert-time": "15",
        **dict.fromkeys(("is-exclusive", "is-frozen", "is-coordinated-switching-both-ends"), False),
        **dict.fromkeys(("hold-off-time", "restore-priority", "max-switch-times"), "0"),
        "max-allowed-hops": {},
        "include-link": [],
        "schedule": None,
    }
    assert post(rig, at_ends=(end, end), **members).status_code == 201
    assert (rig.send("Oslo", "Bergen"), rig.send("Bergen", "Oslo")) == (["Bergen"], ["Oslo"])


@pytest.mark.parametrize(("policy", "shared"), [("LINK", {"X"}), ("NODE", set())])
def test_a_backup_is_as_diverse_as_was_asked(policy, shared):
    rig = Rig(network_of("AX XZ AB BX XC CZ AD DE EF FG GZ"))
    post(rig, ends="AZ", resilience_type=ONE_FOR_ONE, diversity_policy=policy)
    ((working, backup),) = (connection.held for connection in rig.connections)
    assert set(working.route[1:-1]) & set(backup.route) == shared
    assert services(rig)[0]["diversity-policy"] == policy


def test_risks_priority_and_sharing_map_to_the_request_and_read_back():
    rig = Rig(network_of("AB:north AC:west CB AD:west DB AE EF FB"))
    members = {
        "resilience-type": ONE_FOR_ONE,
        "diversity-policy": "SRLG",
        "risk-diversity-characteristic": [
            {"risk-characteristic-name": "srlg", "risk-identifier-list": ["north"]}
        ],
        "is-exclusive": False,
        "restore-priority": "3",
        "reversion-mode": "REVERTIVE",
        "wait-to-revert-time": "2",
    }
    assert post(rig, ends="AB", **members).status_code == 201
    (connection,) = rig.connections
    assert routes(connection) == ["ACB", "AEFB"]
    request = connection.request
    assert (request.shared, request.priority, request.revert) == (True, -3, 120)
    assert services(rig)[0].items() >= (members | {"diversity-policy": "LINK"}).items()
    assert put(rig, ends="AB", **members | {"restore-priority": "1"}).status_code == 204
    assert connection.request.priority == -1
    risks = [link["risk-characteristic"][1:] for link in topology(rig)["link"]]
    assert risks[0] == members["risk-diversity-characteristic"]


def test_the_end_points_alone_can_make_a_service_one_way(rig):
    post(rig, at_ends=({"direction": "OUTPUT"}, {"direction": "INPUT"}))
    assert (rig.send("Oslo", "Bergen"), rig.send("Bergen", "Oslo")) == ([], ["Oslo"])


def test_a_route_passes_the_nodes_that_it_must_include():
    rig = Rig(network_of("AB AC CD DB"))
    post(rig, ends="AB", include_node=[node_uuid("A"), node_uuid("D").upper()])
    assert [one.lightpaths[0].route for one in rig.connections] == [tuple("ACDB")]
    assert services(rig)[0]["include-node"] == [node_uuid("D")]


def test_a_service_that_is_not_to_be_restored_stays_where_it_is():
    rig = Rig(network_of("AB BC CA"))
    resilience = {"protection-type": "NO_PROTECTON", "restoration-policy": "NA"}
    post(rig, ends="AB", resilience_type=resilience)
    post(rig, ends="AB", uuid="restored")
    rig.cut("A", "B")
    assert [one["operational-state"] for one in services(rig)] == ["DISABLED", "ENABLED"]
    assert services(rig)[0]["resilience-type"] == resilience


@pytest.mark.slow
def test_the_fewest_hops_are_those_of_the_shortest_route_with_room():
    rig, rng, detours = Rig("nsfnet", wavelengths=2), random.Random(1), 0
    whole = nx.Graph((link.a, link.b) for link in rig.network.links)
    layers = {wavelength: whole.copy() for wavelength in (1, 2)}
    for number in range(25):
        ends = rng.sample(sorted(whole), 2)
        reaching = (layer for layer in layers.values() if nx.has_path(layer, *ends))
        fewest = min((nx.shortest_path_length(layer, *ends) for layer in reaching), default=None)
        answer = post(
            rig, ends=ends, uuid=f"s{number}", route_objective_function="MIN_WORK_ROUTE_HOP"
        )
        assert answer.status_code == (201 if fewest else 409)
        if fewest:
            (lightpath,) = list(rig.connections)[-1].lightpaths
            assert len(lightpath.wavelengths) == fewest
            layers[lightpath.wavelengths[0]].remove_edges_from(hop[:2] for hop in lightpath.hops)
            detours += fewest > nx.shortest_path_length(whole, *ends)
    assert detours
