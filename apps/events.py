"""The Ryu events that apps beside ours can receive."""

from wavelane.api import documents
from wavelane.apps.runtime import event


class EventConnection(event.EventBase):  # type: ignore[misc]
    """A connection has changed. `connection` is as the REST API shows it.

    `change` is its new state, `moved` when it has new lightpaths, or `released`.
    """

    def __init__(self, change: str, connection: documents.Connection) -> None:
        super().__init__()
        self.change = change
        self.connection = connection
