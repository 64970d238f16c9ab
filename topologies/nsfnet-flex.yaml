# NSFNET on a flexible grid: 14 nodes, 22 links. The lengths, slots, guard and modes are those of
# DeepRMSA (Chen et al., 2019), as Michael Doherty's XLRON re-creates that case.
name: nsfnet-flex
wavelengths: 100
spacing: 12.5
first_frequency: 191.35625
guard: 1
modes:
  - {name: 16QAM, gbps_per_slot: 50, reach: 625}
  - {name: 8QAM, gbps_per_slot: 37.5, reach: 1250}
  - {name: QPSK, gbps_per_slot: 25, reach: 2500}
  - {name: BPSK, gbps_per_slot: 12.5}
nodes: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14]
links:
  - {a: 1, b: 2, km: 1050}
  - {a: 1, b: 3, km: 1500}
  - {a: 1, b: 8, km: 2400}
  - {a: 2, b: 3, km: 600}
  - {a: 2, b: 4, km: 750}
  - {a: 3, b: 6, km: 1800}
  - {a: 4, b: 5, km: 600}
  - {a: 4, b: 11, km: 1950}
  - {a: 5, b: 6, km: 1200}
  - {a: 5, b: 7, km: 600}
  - {a: 6, b: 10, km: 1050}
  - {a: 6, b: 14, km: 1800}
  - {a: 7, b: 8, km: 750}
  - {a: 7, b: 10, km: 1350}
  - {a: 8, b: 9, km: 750}
  - {a: 9, b: 10, km: 750}
  - {a: 9, b: 12, km: 300}
  - {a: 9, b: 13, km: 300}
  - {a: 11, b: 12, km: 600}
  - {a: 11, b: 13, km: 750}
  - {a: 12, b: 14, km: 300}
  - {a: 13, b: 14, km: 150}
