"""Wavelane, an SDN controller for wavelength-switched optical networks.

docs/python.md lists the public names. All others can change.

PYTEST_DONT_REWRITE: pytest would warn if this, the home of a plugin, was imported before it.
"""

from typing import TYPE_CHECKING

from wavelane.base.lazy import lazy_names
from wavelane.errors import BadInputError, BlockedError, UnavailableError, WavelaneError

if TYPE_CHECKING:
    from wavelane.client.calls import Client
    from wavelane.formats.topologies.loader import load_network

__version__ = "0.2.0"
__all__ = [
    "BadInputError",
    "BlockedError",
    "Client",
    "UnavailableError",
    "WavelaneError",
    "load_network",
]
__getattr__ = lazy_names(
    __name__, {"Client": "client.calls", "load_network": "formats.topologies.loader"}
)
