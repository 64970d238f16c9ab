"""Short forms of what a connection holds."""


def delivered(rig, connection):
    return all(fault is None for _, fault in rig.controller.probes.probe(connection))


def is_ingress(rule):
    """Of a rule on a switch, which has lost the controller's mark."""
    return any(action.kind == "push_vlan" for action in rule.actions)


def routes(connection):
    return ["".join(one.route) for one in connection.lightpaths + connection.backups]
