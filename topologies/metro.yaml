# An invented network with every kind of device, made for `wavelane demo`. Lengths are rough.
#
#     Bergen ------ Trondheim
#       |   \           |
#       |   Geilo       |
#       |        \      |
#   Stavanger ------- Oslo ====== Halden
name: metro
wavelengths: 4
nodes:
  # A bare name would do: every node is a ROADM, an OBS edge and a TWIN edge unless it says not.
  - {name: Oslo, converters: 1, conversion_range: 1, lat: 59.9, lon: 10.8}
  - {name: Bergen, converters: 2, lat: 60.4, lon: 5.3}
  - {name: Trondheim, lat: 63.4, lon: 10.4}
  - {name: Stavanger, lat: 59.0, lon: 5.7}
  - {name: Geilo, roles: [wss], lat: 60.5, lon: 8.2}
  - {name: Halden, roles: [roadm], lat: 59.1, lon: 11.4}
links:
  - {a: Oslo, b: Geilo, km: 250}
  - {a: Geilo, b: Bergen, km: 240}
  - {a: Oslo, b: Trondheim, km: 500}
  - {a: Trondheim, b: Bergen, km: 630}
  - {a: Bergen, b: Stavanger, km: 210}
  - {a: Stavanger, b: Oslo, km: 550}
  - {a: Oslo, b: Halden, km: 120, fibers: 2}
