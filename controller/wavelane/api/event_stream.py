"""Server-sent events."""

import json
from collections import deque
from collections.abc import Iterator

from wavelane.api.routes.connections import connection_document
from wavelane.api.routes.network import link_documents
from wavelane.errors import WavelaneError
from wavelane.service.connections.lifecycle import Connection
from wavelane.service.controller import Controller
from wavelane.service.events import Event

_KEEP_ALIVE_SECONDS = 15
# A client that falls this far behind is told so and dropped, and does not use up our memory.
_LONGEST_BACKLOG = 10_000


def stream_events(controller: Controller) -> Iterator[bytes]:
    backlog: deque[Event] = deque(maxlen=_LONGEST_BACKLOG)
    news = controller.scheduler.signal()

    def enqueue(event: Event) -> None:
        if (event.topic, event.change) != ("request", "granted"):
            backlog.append(event)
            news.set()

    with controller.events.listening(enqueue):
        yield b": connected\n\n"
        while True:
            if not news.wait(_KEEP_ALIVE_SECONDS):
                yield b": still here\n\n"
            news.clear()
            while backlog:
                if len(backlog) == _LONGEST_BACKLOG:
                    yield b"event: overflow\ndata: {}\n\n"
                    return
                event = backlog.popleft()
                data = json.dumps({"change": event.change, **_subject(controller, event)})
                yield f"event: {event.topic}\ndata: {data}\n\n".encode()
                controller.scheduler.breathe()


def _subject(controller: Controller, event: Event) -> dict[str, object]:
    match event:
        case Event(_, _, Connection() as connection):
            return {"connection": connection_document(controller, connection)}
        case Event(_, _, WavelaneError() as error):
            return {"problem": error.problem()}
        case Event("link", _, int(index)):
            return {"link": link_documents(controller.inventory, [index])[0]}
        case Event("datapath", _, int(number)):
            return {"datapath": number}
    return {}
