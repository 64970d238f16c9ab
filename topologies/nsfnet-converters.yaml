# NSFNET with 16 wavelengths and one converter at each of six nodes, the setting of Nga, Hoang,
# Nguyen and Kang (Proc. SPIE 5626, 2005). Nodes and links are those of nsfnet.yaml.
name: nsfnet-converters
wavelengths: 16
nodes:
  - {name: Seattle, converters: 1, lat: 47.6, lon: -122.3}
  - {name: Palo Alto, lat: 37.4, lon: -122.1}
  - {name: San Diego, lat: 32.7, lon: -117.2}
  - {name: Salt Lake City, lat: 40.8, lon: -111.9}
  - {name: Boulder, converters: 1, lat: 40.0, lon: -105.3}
  - {name: Houston, converters: 1, lat: 29.8, lon: -95.4}
  - {name: Lincoln, lat: 40.8, lon: -96.7}
  - {name: Champaign, converters: 1, lat: 40.1, lon: -88.2}
  - {name: Pittsburgh, lat: 40.4, lon: -80.0}
  - {name: Atlanta, lat: 33.7, lon: -84.4}
  - {name: Ann Arbor, converters: 1, lat: 42.3, lon: -83.7}
  - {name: Ithaca, lat: 42.4, lon: -76.5}
  - {name: Princeton, converters: 1, lat: 40.4, lon: -74.7}
  - {name: Washington, lat: 38.9, lon: -77.0}
links:
  - {a: Seattle, b: Palo Alto, km: 1100}
  - {a: Seattle, b: San Diego, km: 1600}
  - {a: Seattle, b: Champaign, km: 2800}
  - {a: Palo Alto, b: San Diego, km: 600}
  - {a: Palo Alto, b: Salt Lake City, km: 1000}
  - {a: San Diego, b: Houston, km: 2000}
  - {a: Salt Lake City, b: Boulder, km: 600}
  - {a: Salt Lake City, b: Ann Arbor, km: 2400}
  - {a: Boulder, b: Houston, km: 1100}
  - {a: Boulder, b: Lincoln, km: 800}
  - {a: Houston, b: Atlanta, km: 1200}
  - {a: Houston, b: Washington, km: 2000}
  - {a: Lincoln, b: Champaign, km: 700}
  - {a: Champaign, b: Pittsburgh, km: 700}
  - {a: Pittsburgh, b: Atlanta, km: 900}
  - {a: Pittsburgh, b: Ithaca, km: 500}
  - {a: Pittsburgh, b: Princeton, km: 500}
  - {a: Ann Arbor, b: Ithaca, km: 800}
  - {a: Ann Arbor, b: Princeton, km: 800}
  - {a: Ithaca, b: Washington, km: 300}
  - {a: Princeton, b: Washington, km: 300}
