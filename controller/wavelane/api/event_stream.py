"""Server-sent events."""

import json
from collections import deque
from collections.abc import Iterator
from itertools import count

from wavelane.api.routes.connections import connection_document
from wavelane.api.routes.network import link_documents
from wavelane.base.sockets import most_clients
from wavelane.errors import UnavailableError, WavelaneError
from wavelane.service.connections.lifecycle import Connection
from wavelane.service.controller import Controller
from wavelane.service.events import Event

_KEEP_ALIVE_SECONDS = 15
# A client that falls this far behind is told so and dropped, and does not use up our memory.
_LONGEST_BACKLOG = 10_000


def require_room_for_stream(controller: Controller) -> None:
    """Streams leave a quarter of the clients' places to other calls."""
    if _crowding(controller) >= 1:
        message = "too many event streams are open: close some, or raise `ulimit -n`"
        raise UnavailableError(message, "too_many_clients")


def _crowding(controller: Controller) -> float:
    places = most_clients(len(controller.inventory.devices.by_id))
    return len(controller.events.listeners) / (places * 3 / 4)


def stream_events(controller: Controller) -> Iterator[bytes]:
    backlog: deque[tuple[Event, dict[str, str]]] = deque(maxlen=_LONGEST_BACKLOG)
    news = controller.scheduler.signal()

    def enqueue(event: Event) -> None:
        if (event.topic, event.change) != ("request", "granted"):
            subject = event.subject
            cause = {"why": subject.why(event.change)} if isinstance(subject, Connection) else {}
            backlog.append((event, cause))
            news.set()

    with controller.events.listening(enqueue):
        yield b": connected\n\n"
        for second in count(1):
            # Only a write shows that a client has gone, so where places are short it comes sooner.
            if not news.wait(1) and (
                not second % _KEEP_ALIVE_SECONDS or _crowding(controller) > 0.5
            ):
                yield b": still here\n\n"
            news.clear()
            while backlog:
                if len(backlog) == _LONGEST_BACKLOG:
                    yield b"event: overflow\ndata: {}\n\n"
                    return
                event, cause = backlog.popleft()
                data = json.dumps({"change": event.change, **cause, **_subject(controller, event)})
                yield f"event: {event.topic}\ndata: {data}\n\n".encode()
                controller.scheduler.breathe()


def _subject(controller: Controller, event: Event) -> dict[str, object]:
    match event:
        case Event(_, _, Connection() as connection):
            return {"connection": connection_document(controller, connection)}
        case Event(_, _, WavelaneError() as error):
            return {"problem": error.problem()}
        case Event("link", _, int(index)) if index < len(controller.inventory.network.links):
            return {"link": link_documents(controller.inventory, [index])[0]}
        case Event("datapath", _, int(number)):
            return {"datapath": number}
        case Event("twin" | "obs", _, str(why)):
            return {"why": why}
    return {}
