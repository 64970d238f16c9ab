"""The names that we use from Ryu's maintained continuation, os-ken, on eventlet."""

import os
import warnings

# Both are read on import. Green DNS serves nothing here, and takes a quarter of a second to load.
os.environ["OSKEN_HUB_TYPE"] = "eventlet"
os.environ.setdefault("EVENTLET_NO_GREENDNS", "yes")

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    import eventlet
    import eventlet.wsgi
    from os_ken import cfg
    from os_ken.base import app_manager
    from os_ken.controller import controller, event, handler, ofp_event, ofp_handler
    from os_ken.lib import hub
    from os_ken.ofproto import ofproto_v1_3

App = app_manager.OSKenApp

__all__ = [
    "App",
    "app_manager",
    "cfg",
    "controller",
    "event",
    "eventlet",
    "handler",
    "hub",
    "ofp_event",
    "ofp_handler",
    "ofproto_v1_3",
]
