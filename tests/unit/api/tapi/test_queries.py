import pytest

from tests.support.tapi import (
    CHANNEL_SPEC,
    CONNECTIVITY,
    CONTEXT,
    SERVICE,
    SIP_SPEC,
    STRICT,
    UUID,
    post,
    request_with,
    services,
)

TOPOLOGIES, SERVICES = "tapi-topology:topology-context", "tapi-connectivity:connectivity-context"


def get(rig, path, query="", headers=STRICT):
    answer = rig.http.get(path, query_string=query, headers=headers)
    assert answer.status_code == 200, answer.text
    (target,) = answer.json.values()
    return target


def leaves(node, path=()):
    if isinstance(node, dict):
        return {leaf for key, value in node.items() for leaf in leaves(value, (*path, key))}
    if isinstance(node, list):
        return {leaf for entry in node for leaf in leaves(entry, path)}
    return {(path, node)}


def test_depth_counts_the_target_as_one(rig):
    post(rig)
    whole = get(rig, CONTEXT)
    assert get(rig, CONTEXT, "depth=1") == {}
    assert get(rig, CONTEXT, "depth=2")[TOPOLOGIES] == {}
    assert get(rig, CONTEXT, "depth=unbounded") == get(rig, CONTEXT, "content=all") == whole
    for depth in range(2, 9):
        near = {leaf for leaf in leaves(whole) if len(leaf[0]) < depth}
        assert leaves(get(rig, CONTEXT, f"depth={depth}")) == near


def test_fields_select_members(rig):
    post(rig)
    (whole,) = get(rig, SERVICE + UUID)
    ends = [
        {"local-id": end["local-id"], "direction": "BIDIRECTIONAL"} for end in whole["end-point"]
    ]
    for query in (
        "fields=uuid;end-point(local-id;direction)",
        "fields=end-point(local-id;direction);tapi-connectivity:uuid;schedule",
        "fields=end-point%2Flocal-id%3Buuid%3Bend-point%2Fdirection",
    ):
        assert get(rig, SERVICE + UUID, query) == [{"uuid": UUID, "end-point": ends}]
    for query in "fields=end-point;end-point/local-id", "fields=end-point/local-id;end-point":
        assert get(rig, SERVICE + UUID, query) == [{"end-point": whole["end-point"]}]
    chosen = get(
        rig, "/restconf/data", f"fields=tapi-common:context({SERVICES}(connectivity-service(uuid)))"
    )
    assert chosen == {"tapi-common:context": {SERVICES: {"connectivity-service": [{"uuid": UUID}]}}}


def test_depth_counts_from_the_fields(rig):
    post(rig)
    query = f"fields=end-point/{CHANNEL_SPEC}&depth=2"
    assert get(rig, SERVICE + UUID, query) == [
        {"end-point": [{CHANNEL_SPEC: {"mc-config": {}}}] * 2}
    ]


def test_content_parts_configuration_from_state(rig):
    post(rig)
    whole, config, state = (
        get(rig, CONTEXT, f"content={c}") for c in ("all", "config", "nonconfig")
    )
    assert leaves(config) | leaves(state) == leaves(whole)
    assert {path[-1] for path, _ in leaves(config) & leaves(state)} == {"uuid", "local-id"}
    assert (config[TOPOLOGIES], state[TOPOLOGIES]) == ({}, whole[TOPOLOGIES])
    assert config["service-interface-point"][0].keys() == {
        *("uuid", "name", "direction", "administrative-state", SIP_SPEC)
    }
    (service,) = get(rig, SERVICE + UUID, "content=nonconfig")
    assert service.keys() == {
        "uuid",
        "end-point",
        "connection",
        "operational-state",
        "lifecycle-state",
    }
    assert service["end-point"][0].keys() == {"local-id", "connection-end-point"}


def test_what_is_below_state_is_state(rig):
    topology = get(rig, f"{CONTEXT}/{TOPOLOGIES}")["topology"][0]
    node = topology["node"][0]
    path = f"{CONTEXT}/{TOPOLOGIES}/topology={topology['uuid']}/node={node['uuid']}"
    assert get(rig, path, "content=nonconfig") == [node]
    assert get(rig, path, "content=config") == [{"uuid": node["uuid"]}]


def test_the_plain_encoding_is_cut_too(rig):
    uuid = get(rig, CONTEXT)["service-interface-point"][0]["uuid"]
    path = f"{CONTEXT}/service-interface-point={uuid}"
    assert get(rig, path, "fields=uuid", headers=None) == [{"uuid": uuid}]


def test_a_query_that_is_not_served_gets_400(rig):
    fields = "", "a;", ";a", "a(", "a()", "a(b", "a)", "a(b))", "a(b)c", "a//b", "a,b", "a(" * 999
    for query in (
        *("colour=red", "colour", "Depth=1", "with-defaults=trim", "filter=a", "insert=first"),
        *("depth=0", "depth=65536", "depth=", "depth=-1", "depth=1.5", "depth=1&depth=1"),
        *("content=state", "content=", *(f"fields={one}" for one in fields)),
    ):
        answer = rig.http.get(CONTEXT, query_string=query, headers=STRICT)
        assert answer.status_code == 400, query
        assert answer.json["ietf-restconf:errors"]["error"][0]["error-tag"] == "invalid-value"
    assert rig.http.head(CONTEXT, query_string="colour=red").status_code == 400
    assert rig.http.get("/restconf", query_string="content=all").status_code == 400
    assert get(rig, "/restconf", "depth=1") == {}


@pytest.mark.parametrize("query", ["depth=1", "dry_run=true"])
def test_a_change_with_a_query_is_refused_and_changes_nothing(rig, query):
    answer = rig.http.post(CONNECTIVITY, json=request_with(rig), query_string=query)
    assert (answer.status_code, services(rig)) == (400, [])
    post(rig)
    assert rig.http.delete(SERVICE + UUID, query_string=query).status_code == 400
    assert len(services(rig)) == 1
