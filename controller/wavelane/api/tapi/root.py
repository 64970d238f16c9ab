"""What a RESTCONF client reads first: the root and the modules (RFC 8040, sections 3, 9 and 10)."""

import falcon

from wavelane.api.operation import Call, Operations
from wavelane.api.tapi.encoding import restconf
from wavelane.api.tapi.names import Json, uuid_of
from wavelane.api.tapi.routes import context_document

operations = Operations()

_HOST_META = b"""<XRD xmlns='http://docs.oasis-open.org/ns/xri/xrd-1.0'>
  <Link rel='restconf' href='/restconf'/>
</XRD>
"""
_LIBRARY_REVISION = "2016-06-21"
_IMPLEMENTED = {
    "tapi-common": "2020-04-23",
    "tapi-topology": "2020-04-23",
    "tapi-connectivity": "2020-06-16",
    "tapi-photonic-media": "2020-06-16",
    "ietf-yang-library": _LIBRARY_REVISION,
    "ietf-restconf-monitoring": "2017-01-26",
}
_IMPORTED = {
    "tapi-path-computation": "2020-04-23",
    "ietf-yang-types": "2013-07-15",
    "ietf-inet-types": "2013-07-15",
}
_MODULES = "ietf-yang-library:modules-state"
_STATE = "ietf-restconf-monitoring:restconf-state"
_CAPABILITIES = {
    "capability": [
        f"urn:ietf:params:restconf:capability:{name}"
        for name in ("defaults:1.0?basic-mode=explicit", "depth:1.0", "fields:1.0")
    ]
}


def send_host_meta(request: falcon.Request, response: falcon.Response) -> None:
    response.content_type, response.data = "application/xrd+xml", _HOST_META


@operations.route("GET", "/restconf", 200)
@restconf
def get_restconf_root(call: Call) -> Json:
    """RESTCONF: the root resource."""
    members = {"data": {}, "operations": {}, "yang-library-version": _LIBRARY_REVISION}
    return {"ietf-restconf:restconf": members}


@operations.route("GET", "/restconf/data", 200)
@restconf
def get_restconf_data(call: Call) -> Json:
    """RESTCONF: the whole datastore."""
    return {"ietf-restconf:data": context_document(call) | _modules() | _state()}


@operations.route("GET", "/restconf/operations", 200)
@restconf
def get_restconf_operations(call: Call) -> Json:
    """RESTCONF: the RPCs, of which none is served."""
    return {"ietf-restconf:operations": {}}


@operations.route("GET", "/restconf/yang-library-version", 200)
@restconf
def get_yang_library_version(call: Call) -> Json:
    """RESTCONF: the revision of the module that lists the modules."""
    return {"ietf-restconf:yang-library-version": _LIBRARY_REVISION}


@operations.route("GET", f"/restconf/data/{_MODULES}", 200)
@restconf
def get_yang_modules(call: Call) -> Json:
    """RESTCONF: the YANG modules."""
    return _modules()


@operations.route("GET", f"/restconf/data/{_STATE}", 200)
@restconf
def get_restconf_state(call: Call) -> Json:
    """RESTCONF: what the server says of itself."""
    return _state()


@operations.route("GET", f"/restconf/data/{_STATE}/capabilities", 200)
@restconf
def get_restconf_capabilities(call: Call) -> Json:
    """RESTCONF: the optional query parameters that are served."""
    return {"ietf-restconf-monitoring:capabilities": _CAPABILITIES}


def _state() -> Json:
    return {_STATE: {"capabilities": _CAPABILITIES}}


def _modules() -> Json:
    modules = [
        {"name": name, "revision": revision, "namespace": _namespace(name), "conformance-type": how}
        for how, revisions in (("implement", _IMPLEMENTED), ("import", _IMPORTED))
        for name, revision in revisions.items()
    ]
    return {_MODULES: {"module-set-id": uuid_of(str(modules)), "module": modules}}


def _namespace(module: str) -> str:
    home = "onf:otcc" if module.startswith("tapi") else "ietf:params:xml:ns"
    return f"urn:{home}:yang:{module}"
