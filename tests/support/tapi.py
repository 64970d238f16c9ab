"""TAPI requests in the shapes that ONOS and TeraFlowSDN send."""

CONTEXT = "/restconf/data/tapi-common:context"
CONNECTIVITY = f"{CONTEXT}/tapi-connectivity:connectivity-context"
SERVICE = f"{CONNECTIVITY}/connectivity-service="
SIP_SPEC = "tapi-photonic-media:media-channel-service-interface-point-spec"
UUID = "0b530f9f-0fc3-4d27-b6c3-5c821214db1f"


def name_of(thing):
    return next(name["value"] for name in thing["name"] if name["value-name"] == "local-name")


def sips_of(context):
    return {name_of(sip): sip["uuid"] for sip in context["service-interface-point"]}


def _end_point(sip, local_id):
    return {
        "local-id": local_id,
        "layer-protocol-name": "PHOTONIC_MEDIA",
        "layer-protocol-qualifier": "tapi-photonic-media:PHOTONIC_LAYER_QUALIFIER_NMC",
        "service-interface-point": {"service-interface-point-uuid": sip},
    }


def onos_request(a, b, uuid=UUID):
    service = {
        "uuid": uuid,
        "service-layer": "PHOTONIC_MEDIA",
        "service-type": "POINT_TO_POINT_CONNECTIVITY",
        "end-point": [_end_point(a, "1"), _end_point(b, "2")],
    }
    return {"tapi-connectivity:connectivity-service": [service]}


def teraflow_request(a, b, uuid=UUID):
    constraint = {
        "requested-capacity": {"total-size": {"value": 50.0, "unit": "GHz"}},
        "connectivity-direction": "UNIDIRECTIONAL",
    }
    ends = [_end_point(a, a), _end_point(b, b)]
    service = {"uuid": uuid, "connectivity-constraint": constraint, "end-point": ends}
    return {"tapi-connectivity:connectivity-service": [service]}
