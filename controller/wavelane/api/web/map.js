// The network map: links coloured by load, and whatever is selected drawn over them.
import { colorOf, percent, pressable, redraw, svg } from "./dom.js";
import { apart, positions } from "./layout.js";

const [MARGIN, NODE_GAP] = [40, 15];
const [CHARACTER_WIDTH, LINE_HEIGHT, STRAND_GAP] = [6.6, 13, 5];

const loadColor = (load) =>
  load ? `oklch(${0.78 - 0.25 * load} ${0.11 + 0.1 * load} ${165 - 140 * load})` : "var(--idle)";

export class NetworkMap {
  #view = { scale: 1, x: 0, y: 0 };
  #layout = {};

  constructor(element, actions) {
    Object.assign(this, { element, actions });
    new ResizeObserver(() => this.draw()).observe(element);
    element.addEventListener("wheel", (event) => {
      if (!event.ctrlKey && this.#view.scale === 1) return;
      event.preventDefault();
      this.zoom(event.deltaY < 0 ? 1.2 : 1 / 1.2);
    });
    element.addEventListener("pointermove", (event) => {
      if (!event.buttons || this.#view.scale === 1 || event.target !== element) return;
      this.#view.x += event.movementX;
      this.#view.y += event.movementY;
      this.draw();
    });
  }

  zoom(factor) {
    const { scale, x, y } = this.#view;
    const next = Math.min(Math.max(scale * factor, 1), 40);
    const kept = next === 1 ? 0 : next / scale;
    this.#view = { scale: next, x: x * kept, y: y * kept };
    this.draw();
  }

  // `marks` has the `ways` to draw, and the `nodes` and `links` to pick out, in a `tone`.
  draw(topology = this.topology, marks = this.marks) {
    Object.assign(this, { topology, marks });
    if (!topology) return;
    const at = this.#place(topology);
    redraw(
      this.element,
      svg("g", { class: marks.ways.length ? "faded" : "" }, topology.links.map((link) => this.#link(link, at))),
      strands(marks.ways, at),
      topology.nodes.map((node) => this.#node(node, at.get(node.name))),
      labels(topology, at, marks),
    );
  }

  #place(topology) {
    const key = JSON.stringify([topology.name, topology.nodes.map((node) => node.name)]);
    if (this.#layout.key !== key) this.#layout = { key, points: positions(topology) };
    const { points } = this.#layout;
    const { width, height } = this.element.getBoundingClientRect();
    const [[left, right], [top, bottom]] = [0, 1].map((axis) =>
      [Math.min, Math.max].map((f) => f(...points.map((point) => point[axis]))),
    );
    const fit = Math.min((width - 5 * MARGIN) / (right - left || 1e-9), (height - 2 * MARGIN) / (bottom - top || 1e-9));
    const { scale, x, y } = this.#view;
    const onScreen = ([across, down]) => [
      width / 2 + x + (across - (left + right) / 2) * fit * scale,
      height / 2 + y + (down - (top + bottom) / 2) * fit * scale,
    ];
    const spread = apart(points.map(onScreen), NODE_GAP);
    return new Map(topology.nodes.map((node, i) => [node.name, spread[i]]));
  }

  #link(link, at) {
    const [[x1, y1], [x2, y2]] = [at.get(link.a), at.get(link.b)];
    const title = `${link.a} – ${link.b}: ${link.up ? `${percent(link.load)} in use` : "down"}`;
    const ends = { x1, y1, x2, y2 };
    return svg(
      "g",
      { class: `link ${link.up ? "" : "down"}`, "data-link": link.id, onclick: () => this.actions.selectLink(link.id) },
      svg("title", {}, title),
      svg("line", { ...ends, class: `halo ${this.marks.links.has(link.id) ? this.marks.tone : ""}` }),
      svg("line", { ...ends, class: "fiber", stroke: loadColor(link.load), "stroke-width": 1.5 + Math.min(link.fibers, 4) }),
    );
  }

  #node(node, [x, y]) {
    const size = this.topology.nodes.length > 40 ? 5 : 7;
    const square = { x: -size, y: -size, width: 2 * size, height: 2 * size, rx: 1.5 };
    const isSquare = node.converters || node.roles.includes("wss");
    return svg(
      "g",
      {
        class: `node ${this.marks.nodes.has(node.name) ? this.marks.tone : ""}`,
        transform: `translate(${x} ${y})`,
        ...pressable(`node ${node.name}`, node.name, () => this.actions.pickNode(node)),
      },
      svg("title", {}, `${node.name} (${node.roles.join(", ")})`),
      svg("circle", { r: size + 6, class: "halo" }),
      isSquare
        ? svg("rect", { ...square, class: "body", transform: node.converters ? "rotate(45)" : undefined })
        : svg("circle", { r: size, class: "body" }),
    );
  }
}

// Each wavelength on a link gets a line of its own, side by side.
function strands(ways, at) {
  const byLink = new Map();
  for (const way of ways) {
    way.wavelengths.forEach((wavelength, hop) => {
      const key = JSON.stringify(way.route.slice(hop, hop + 2).sort());
      if (!byLink.has(key)) byLink.set(key, new Map());
      byLink.get(key).set(`${wavelength} ${way.role}`, [wavelength, way.role]);
    });
  }
  return [...byLink].map(([key, found]) => {
    const ends = JSON.parse(key).map((name) => at.get(name));
    if (!ends.every(Boolean)) return null;
    const [[x1, y1], [x2, y2]] = ends;
    const length = Math.hypot(x2 - x1, y2 - y1) || 1;
    const gap = Math.min(STRAND_GAP, 24 / found.size);
    return [...found.values()].map(([wavelength, role], i) => {
      const shift = ((i - (found.size - 1) / 2) * gap) / length;
      const transform = `translate(${(y1 - y2) * shift} ${(x2 - x1) * shift})`;
      return svg("line", { x1, y1, x2, y2, transform, class: `strand ${role}`, stroke: colorOf(wavelength) });
    });
  });
}

// A name takes the clear side of its node that its links point to least, and is left out if none is.
function labels({ nodes, links }, at, { ways, notes }) {
  const onRoute = new Set(ways.flatMap((way) => way.route));
  const bearings = new Map(nodes.map(({ name }) => [name, []]));
  for (const [from, to] of links.flatMap(({ a, b }) => [[a, b], [b, a]])) {
    bearings.get(from).push(Math.atan2(at.get(to)[1] - at.get(from)[1], at.get(to)[0] - at.get(from)[0]));
  }
  const taken = [...at.values()].map(([x, y]) => [x - 6, y - 6, x + 6, y + 6]);
  const isClear = (box) => taken.every((other) => box[0] > other[2] || box[2] < other[0] || box[1] > other[3] || box[3] < other[1]);
  return nodes
    .toSorted((a, b) => onRoute.has(b.name) - onRoute.has(a.name))
    .map(({ name }) => {
      const text = notes.has(name) ? `${name} ${notes.get(name)}` : name;
      const [[x, y], width] = [at.get(name), text.length * CHARACTER_WIDTH];
      const crowding = (quarterTurns) => Math.max(...bearings.get(name).map((to) => Math.cos(to - (quarterTurns * Math.PI) / 2)), -1);
      const corners = [
        [x - width / 2, y - 12 - LINE_HEIGHT, crowding(-1)],
        [x - width / 2, y + 11, crowding(1)],
        [x + 12, y - 7, crowding(0)],
        [x - 12 - width, y - 7, crowding(2)],
      ].sort((a, b) => a[2] - b[2]);
      const box = corners.map(([left, top]) => [left, top, left + width, top + LINE_HEIGHT]).find(isClear);
      if (!box) return null;
      taken.push(box);
      return svg("text", { x: box[0] + width / 2, y: box[3] - 2, class: onRoute.has(name) ? "label strong" : "label" }, text);
    });
}
