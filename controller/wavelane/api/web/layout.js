// Where to draw the nodes: by their coordinates if all have them, or else by their distance in hops.

const EFFORT = 2e7;

export function positions({ nodes, links }) {
  if (nodes.every((node) => node.lat !== null && node.lon !== null)) {
    const latitude = nodes.reduce((sum, node) => sum + node.lat, 0) / nodes.length;
    const squeeze = Math.cos((latitude * Math.PI) / 180);
    return nodes.map((node) => [node.lon * squeeze, -node.lat]);
  }
  const points = nodes.map((_, i) => [Math.cos, Math.sin].map((f) => f((2 * Math.PI * i) / nodes.length)));
  const rounds = Math.min(300, Math.floor(EFFORT / nodes.length ** 2));
  const distances = rounds > 5 ? hopDistances(nodes, links) : [];
  // Stress majorisation: each node goes to where the others would have it, the near ones most.
  for (let round = 0; round < rounds; round++) {
    distances.forEach((row, i) => {
      const point = points[i];
      // Plain variables, since this runs millions of times.
      let x = 0;
      let y = 0;
      let total = 0;
      for (let j = 0; j < row.length; j++) {
        if (i === j) continue;
        const dx = point[0] - points[j][0];
        const dy = point[1] - points[j][1];
        const stretch = row[j] / (Math.sqrt(dx * dx + dy * dy) || 1);
        const weight = 1 / (row[j] * row[j]);
        x += weight * (points[j][0] + dx * stretch);
        y += weight * (points[j][1] + dy * stretch);
        total += weight;
      }
      if (total) points[i] = [x / total, y / total];
    });
  }
  return points;
}

// Nudges points that would hide one another, such as two towns on one bay.
export function apart(points, gap) {
  const rounds = Math.min(8, Math.floor(EFFORT / 10 / points.length ** 2));
  for (let round = 0; round < rounds; round++) {
    points.forEach((a, i) => {
      for (const b of points.slice(0, i)) {
        if (Math.abs(a[0] - b[0]) >= gap) continue;
        const [dx, dy] = [a[0] - b[0] || 0.01, a[1] - b[1]];
        const push = Math.max(gap / Math.hypot(dx, dy) - 1, 0) / 2;
        if (push) [a[0], a[1], b[0], b[1]] = [a[0] + dx * push, a[1] + dy * push, b[0] - dx * push, b[1] - dy * push];
      }
    });
  }
  return points;
}

function hopDistances(nodes, links) {
  const index = new Map(nodes.map((node, i) => [node.name, i]));
  const neighbors = nodes.map(() => []);
  for (const { a, b } of links) {
    neighbors[index.get(a)].push(index.get(b));
    neighbors[index.get(b)].push(index.get(a));
  }
  return nodes.map((_, start) => {
    const hops = new Map([[start, 0]]);
    for (const [node, far] of hops) for (const next of neighbors[node]) if (!hops.has(next)) hops.set(next, far + 1);
    const beyond = Math.max(...hops.values()) + 1;
    return nodes.map((_, node) => hops.get(node) ?? beyond);
  });
}
