"""Distances on the Earth."""

from math import asin, cos, radians, sin, sqrt

from wavelane.network.model import Node

_EARTH_RADIUS_KM = 6371.0


def great_circle_km(a: Node, b: Node) -> float | None:
    """The distance between two nodes to 0.1 km, if both have coordinates.

    >>> great_circle_km(Node("Oslo", lat=59.9, lon=10.8), Node("Bergen", lat=60.4, lon=5.3))
    309.3
    """
    if a.lat is None or a.lon is None or b.lat is None or b.lon is None:
        return None
    north, east = sin(radians(b.lat - a.lat) / 2), sin(radians(b.lon - a.lon) / 2)
    haversine = north**2 + cos(radians(a.lat)) * cos(radians(b.lat)) * east**2
    return round(2 * _EARTH_RADIUS_KM * asin(sqrt(min(haversine, 1))), 1)
