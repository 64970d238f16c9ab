from xml.etree import ElementTree

from tests.support.rig import Rig
from tests.support.tapi import CONTEXT, STRICT


def test_a_client_finds_its_way_from_host_meta():
    rig = Rig("line:2", token="secret")
    meta = rig.http.get("/.well-known/host-meta")
    (link,) = ElementTree.fromstring(meta.text)
    assert (meta.headers["Content-Type"], link.get("rel")) == ("application/xrd+xml", "restconf")
    root = link.get("href")
    assert (rig.http.get(root).status_code, rig.http.head(root).status_code) == (401, 401)

    def get(path):
        return rig.http.get(path, headers=STRICT | {"Authorization": "Bearer secret"}).json

    children = get(root)["ietf-restconf:restconf"]
    found = {name: get(f"{root}/{name}")[f"ietf-restconf:{name}"] for name in children}
    assert found | {"data": {}} == children
    state = f"{root}/data/ietf-restconf-monitoring:restconf-state"
    modules = get(f"{root}/data/ietf-yang-library:modules-state")
    assert found["data"] == get(CONTEXT) | modules | get(state)
    served = get(f"{state}/capabilities")["ietf-restconf-monitoring:capabilities"]["capability"]
    assert "urn:ietf:params:restconf:capability:fields:1.0" in served
