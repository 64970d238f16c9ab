"""A Ryu app that runs beside Wavelane and logs every lightpath.

wavelane up nsfnet --app examples/lightpath_logger.py
"""

from wavelane.apps.events import EventConnection
from wavelane.apps.runtime import App, handler


class LightpathLogger(App):
    @handler.set_ev_cls(EventConnection)
    def on_connection(self, event: EventConnection) -> None:
        for lightpath in event.connection["lightpaths"]:
            route = " > ".join(lightpath["route"])
            self.logger.warning("%s: %s on %s", event.change, route, lightpath["wavelengths"])
