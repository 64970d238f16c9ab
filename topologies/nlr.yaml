# National LambdaRail: 19 nodes, 23 links, as in XLRON's topologies. The map in the Hybrid paper
# may differ. Coordinates are those of the towns, to a tenth of a degree.
name: nlr
wavelengths: 8
nodes:
  - {name: Seattle, lat: 47.6, lon: -122.3}
  - {name: Sunnyvale, lat: 37.4, lon: -122.0}
  - {name: Los Angeles, lat: 34.1, lon: -118.2}
  - {name: Denver, lat: 39.7, lon: -105.0}
  - {name: Albuquerque, lat: 35.1, lon: -106.7}
  - {name: El Paso, lat: 31.8, lon: -106.5}
  - {name: Kansas City, lat: 39.1, lon: -94.6}
  - {name: Tulsa, lat: 36.2, lon: -96.0}
  - {name: Houston, lat: 29.8, lon: -95.4}
  - {name: Chicago, lat: 41.9, lon: -87.6}
  - {name: Baton Rouge, lat: 30.5, lon: -91.2}
  - {name: Cleveland, lat: 41.5, lon: -81.7}
  - {name: Atlanta, lat: 33.7, lon: -84.4}
  - {name: Jacksonville, lat: 30.3, lon: -81.7}
  - {name: Raleigh, lat: 35.8, lon: -78.6}
  - {name: Washington, lat: 38.9, lon: -77.0}
  - {name: New York, lat: 40.7, lon: -74.0}
  - {name: Boston, lat: 42.4, lon: -71.1}
  - {name: Pittsburgh, lat: 40.4, lon: -80.0}
links:
  - [Seattle, Sunnyvale]
  - [Seattle, Denver]
  - [Sunnyvale, Los Angeles]
  - [Los Angeles, El Paso]
  - [Denver, Albuquerque]
  - [Denver, Kansas City]
  - [Albuquerque, El Paso]
  - [El Paso, Houston]
  - [Kansas City, Tulsa]
  - [Kansas City, Chicago]
  - [Tulsa, Houston]
  - [Houston, Baton Rouge]
  - [Chicago, Cleveland]
  - [Chicago, Boston]
  - [Baton Rouge, Jacksonville]
  - [Cleveland, New York]
  - [Cleveland, Pittsburgh]
  - [Atlanta, Jacksonville]
  - [Atlanta, Raleigh]
  - [Raleigh, Washington]
  - [Washington, New York]
  - [Washington, Pittsburgh]
  - [New York, Boston]
