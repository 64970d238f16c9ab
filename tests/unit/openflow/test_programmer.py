from tests.support.rig import Rig
from tests.support.service import is_ingress


def test_traffic_is_let_in_last_and_shut_out_first():
    rig, seen = Rig("line:4"), []
    rig.after_message = lambda: seen.append(rig.rules())
    connection = rig.connect(1, 4)
    core = {rule for rule in rig.rules() if not is_ingress(rule)}
    rig.release(connection)
    assert all(core <= rules for rules in seen if any(map(is_ingress, rules)))
    assert any(0 < len(rules) < len(core) for rules in seen)


def test_a_set_up_touches_only_its_own_rules():
    rig = Rig()
    rig.connect("Seattle", "Princeton")
    before, rig.flow_mods = rig.rules(), []
    rig.connect("Seattle", "Princeton")
    assert len(rig.flow_mods) == len(rig.rules() - before)
