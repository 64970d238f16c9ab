# COST 239 with 80 slots and no modes: 11 nodes, 26 links. The links and lengths are those of
# PtrNet-RSA, as Michael Doherty's XLRON re-creates that case.
name: cost239
wavelengths: 80
spacing: 12.5
first_frequency: 191.35625
nodes: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11]
links:
  - {a: 1, b: 2, km: 1310}
  - {a: 1, b: 3, km: 760}
  - {a: 1, b: 4, km: 390}
  - {a: 1, b: 7, km: 740}
  - {a: 2, b: 3, km: 550}
  - {a: 2, b: 5, km: 390}
  - {a: 2, b: 8, km: 450}
  - {a: 3, b: 4, km: 660}
  - {a: 3, b: 5, km: 210}
  - {a: 3, b: 6, km: 390}
  - {a: 4, b: 7, km: 340}
  - {a: 4, b: 8, km: 1090}
  - {a: 4, b: 10, km: 660}
  - {a: 5, b: 6, km: 294}
  - {a: 5, b: 8, km: 220}
  - {a: 5, b: 11, km: 900}
  - {a: 6, b: 7, km: 350}
  - {a: 6, b: 8, km: 730}
  - {a: 6, b: 9, km: 350}
  - {a: 7, b: 9, km: 560}
  - {a: 7, b: 10, km: 320}
  - {a: 8, b: 9, km: 600}
  - {a: 8, b: 11, km: 820}
  - {a: 9, b: 10, km: 730}
  - {a: 9, b: 11, km: 320}
  - {a: 10, b: 11, km: 820}
