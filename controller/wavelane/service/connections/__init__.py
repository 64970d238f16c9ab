"""Connections: their lifecycle, what clients ask of them, and keeping them true."""
