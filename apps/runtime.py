"""The names that we use from Ryu: from Ryu itself, or by default from its continuation, os-ken."""

import os
import sys
import warnings
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from wavelane.errors import BadInputError

# Under ryu-manager, the choice has been made.
IS_RYU = "ryu.base.app_manager" in sys.modules or os.environ.get("WAVELANE_RUNTIME") == "ryu"
PACKAGE = "ryu" if IS_RYU else "os_ken"
if find_spec(PACKAGE) is None:
    raise BadInputError(f"{PACKAGE} is not installed; docs/ryu.md has the recipe")

# Both are read on import. Green DNS serves nothing here, and takes a quarter of a second to load.
os.environ["OSKEN_HUB_TYPE"] = "eventlet"
os.environ.setdefault("EVENTLET_NO_GREENDNS", "yes")


def _load(name: str) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return import_module(name)


def runtime_module(name: str) -> Any:
    """The module that Ryu calls `ryu.<name>`."""
    return _load(f"{PACKAGE}.{name}")


eventlet = _load("eventlet")
# Ryu 4.34 imports this name, which eventlet 0.30.3 removed. Only its web sockets use the value.
vars(_load("eventlet.wsgi")).setdefault("ALREADY_HANDLED", object())

green_ssl = _load("eventlet.green.ssl")
thread_pool = _load("eventlet.tpool")
hub = runtime_module("lib.hub")
cfg = runtime_module("cfg")
app_manager = runtime_module("base.app_manager")
controller = runtime_module("controller.controller")
event = runtime_module("controller.event")
handler = runtime_module("controller.handler")
ofp_event = runtime_module("controller.ofp_event")
ofp_handler = runtime_module("controller.ofp_handler")
ofproto_parser = runtime_module("ofproto.ofproto_parser")
ofproto_v1_3 = runtime_module("ofproto.ofproto_v1_3")

App: Any = app_manager.RyuApp if IS_RYU else app_manager.OSKenApp
