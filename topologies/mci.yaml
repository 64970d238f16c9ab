# The MCI backbone: 19 nodes, 33 links. "Internetmci" in the Internet Topology Zoo (Knight et
# al.), with one fibre a link. Coordinates are those of the towns, to a tenth of a degree.
name: mci
wavelengths: 8
nodes:
  - {name: Houston, lat: 29.8, lon: -95.4}
  - {name: Pompano Beach, lat: 26.2, lon: -80.1}
  - {name: Austell, lat: 33.8, lon: -84.6}
  - {name: Dallas, lat: 32.8, lon: -96.8}
  - {name: Charlton, lat: 42.1, lon: -72.0}
  - {name: New York, lat: 40.7, lon: -74.0}
  - {name: Los Angeles, lat: 34.1, lon: -118.2}
  - {name: Rialto, lat: 34.1, lon: -117.4}
  - {name: West Orange, lat: 40.8, lon: -74.2}
  - {name: Washington, lat: 38.9, lon: -77.0}
  - {name: Greensboro, lat: 36.1, lon: -79.8}
  - {name: Seattle, lat: 47.6, lon: -122.3}
  - {name: San Francisco, lat: 37.8, lon: -122.4}
  - {name: Sacramento, lat: 38.6, lon: -121.5}
  - {name: Denver, lat: 39.7, lon: -105.0}
  - {name: Independence, lat: 39.1, lon: -94.4}
  - {name: Willow Springs, lat: 41.7, lon: -87.9}
  - {name: Downers Grove, lat: 41.8, lon: -88.0}
  - {name: North Royalton, lat: 41.3, lon: -81.7}
links:
  - [Houston, Pompano Beach]
  - [Houston, Dallas]
  - [Pompano Beach, Austell]
  - [Austell, Dallas]
  - [Austell, Rialto]
  - [Austell, Washington]
  - [Austell, Greensboro]
  - [Dallas, Rialto]
  - [Dallas, Independence]
  - [Dallas, Willow Springs]
  - [Charlton, New York]
  - [Charlton, West Orange]
  - [Charlton, Washington]
  - [Charlton, Willow Springs]
  - [New York, West Orange]
  - [Los Angeles, Rialto]
  - [Los Angeles, San Francisco]
  - [Rialto, San Francisco]
  - [West Orange, Washington]
  - [West Orange, Denver]
  - [West Orange, Willow Springs]
  - [West Orange, North Royalton]
  - [Washington, Greensboro]
  - [Washington, Willow Springs]
  - [Seattle, San Francisco]
  - [Seattle, Denver]
  - [San Francisco, Sacramento]
  - [San Francisco, Denver]
  - [Denver, Independence]
  - [Denver, Willow Springs]
  - [Independence, Willow Springs]
  - [Willow Springs, Downers Grove]
  - [Downers Grove, North Royalton]
