"""TAPI 2.1.3 over RESTCONF."""

from wavelane.api.operation import Operations

operations = Operations()
