# The network of docs/lab.md:   A - B - C
#                               |   |   |
#                               D - E - F
name: lab
wavelengths: 3
nodes: [A, {name: B, converters: 1}, {name: C, converters: 1}, D, E, F]
links: [[A, B], [B, C], [D, E], [E, F], [A, D], [B, E], [C, F]]
