# COST 239 on a flexible grid: 11 nodes, 26 links. The lengths, slots, guard and modes are those of
# DeepRMSA (Chen et al., 2019), as Michael Doherty's XLRON re-creates that case.
name: cost239-flex
wavelengths: 100
spacing: 12.5
first_frequency: 191.35625
guard: 1
modes:
  - {name: 16QAM, gbps_per_slot: 50, reach: 625}
  - {name: 8QAM, gbps_per_slot: 37.5, reach: 1250}
  - {name: QPSK, gbps_per_slot: 25, reach: 2500}
  - {name: BPSK, gbps_per_slot: 12.5}
nodes: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11]
links:
  - {a: 1, b: 2, km: 900}
  - {a: 1, b: 3, km: 780}
  - {a: 1, b: 4, km: 1100}
  - {a: 1, b: 8, km: 2620}
  - {a: 2, b: 3, km: 600}
  - {a: 2, b: 5, km: 800}
  - {a: 2, b: 6, km: 1200}
  - {a: 2, b: 7, km: 1640}
  - {a: 2, b: 9, km: 2180}
  - {a: 3, b: 4, km: 420}
  - {a: 3, b: 5, km: 440}
  - {a: 3, b: 7, km: 1860}
  - {a: 4, b: 5, km: 780}
  - {a: 4, b: 8, km: 1520}
  - {a: 4, b: 9, km: 1320}
  - {a: 5, b: 6, km: 700}
  - {a: 5, b: 10, km: 1460}
  - {a: 6, b: 7, km: 640}
  - {a: 6, b: 10, km: 1130}
  - {a: 6, b: 11, km: 1460}
  - {a: 7, b: 11, km: 1640}
  - {a: 8, b: 9, km: 780}
  - {a: 8, b: 10, km: 1480}
  - {a: 9, b: 10, km: 680}
  - {a: 9, b: 11, km: 1320}
  - {a: 10, b: 11, km: 640}
