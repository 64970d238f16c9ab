// The network map: links shaded by load, signs on what is wrong, and whatever is selected over them.
import { html, redraw, svg } from "./dom.js";
import { candidateLines } from "./explanation.js";
import { watchGestures } from "./gestures.js";
import { labels } from "./labels.js";
import { apart, positions } from "./layout.js";
import { pairsAlong } from "./selection.js";
import { linkSign, shape, sign } from "./signs.js";
import { colorOf, pressable } from "./widgets.js";
import { linkName, linkState, percent } from "./words.js";

const [STRAND_GAP, MOST_STRETCH, MOST_ZOOM] = [7, 1.7, 40];

const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
const loadColor = (load) => (load ? `color-mix(in oklab, var(--full) ${Math.round(20 + 80 * load)}%, var(--idle))` : "var(--idle)");

export class NetworkMap {
  #view = { scale: 1, x: 0, y: 0 };
  #layout = {};

  constructor(element, actions) {
    Object.assign(this, { element, actions });
    new ResizeObserver(() => this.draw()).observe(element);
    watchGestures(element, {
      isZoomed: () => this.#view.scale > 1,
      zoom: (factor, point) => this.zoom(factor, point),
      pan: (dx, dy) => this.#look(this.#view.scale, this.#view.x + dx, this.#view.y + dy),
    });
  }

  // `point` stays where it is. By default that is the middle.
  zoom(factor, point) {
    const { width, height } = this.element.getBoundingClientRect();
    const [fixedX, fixedY] = point ? [point[0] - width / 2, point[1] - height / 2] : [0, 0];
    const { scale, x, y } = this.#view;
    const next = clamp(scale * factor, 1, MOST_ZOOM);
    this.#look(next, fixedX + ((x - fixedX) * next) / scale, fixedY + ((y - fixedY) * next) / scale);
  }

  #look(scale, x, y) {
    const { width, height } = this.element.getBoundingClientRect();
    const [mostX, mostY] = [width, height].map((side) => (side * (scale - 1)) / 2);
    this.#view = { scale, x: clamp(x, -mostX, mostX), y: clamp(y, -mostY, mostY) };
    this.element.classList.toggle("zoomed", scale > 1);
    this.draw();
  }

  // The keyboard cannot drag, so the map follows it to a node that is out of sight.
  #reveal(x, y) {
    const { width, height } = this.element.getBoundingClientRect();
    if (x < 0 || y < 0 || x > width || y > height) this.#look(this.#view.scale, this.#view.x + width / 2 - x, this.#view.y + height / 2 - y);
  }

  // `marks` has the `ways` to draw, the `signs` of nodes, and the `nodes` and `links` to pick out.
  draw(topology = this.topology, marks = this.marks) {
    const { width, height } = this.element.getBoundingClientRect();
    const picture = JSON.stringify([width, height, this.#view, marks], (_, value) => (value instanceof Set || value instanceof Map ? [...value] : value));
    // Most changes of the page leave the map as it is.
    const isSame = topology === this.topology && picture === this.picture;
    Object.assign(this, { topology, marks, picture });
    if (!topology || !width || isSame) return;
    if (!topology.nodes.length) return redraw(this.element, svg("text", { x: "50%", y: "50%", class: "middle" }, "No switch has connected yet."));
    // Everything shrinks with the room that a node has.
    const radius = clamp((Math.sqrt((width * height) / topology.nodes.length) * this.#view.scale) / 17, 2.5, 7);
    const at = this.#placed(topology, width, height, radius);
    const signSize = clamp(radius / 6, 0.7, 1);
    const faulty = topology.links.filter((link) => link.state !== "up").map((link) => [link, [0, 1].map((axis) => (at.get(link.a)[axis] + at.get(link.b)[axis]) / 2)]);
    const zoomButtons = [width - 50, 0, width, 80];
    const obstacles = [zoomButtons, ...faulty.map(([, [x, y]]) => [x - 8, y - 8, x + 8, y + 8])];
    redraw(
      this.element,
      svg("g", { class: marks.ways.length ? "faded" : "" }, topology.links.map((link) => this.#link(link, at, radius))),
      svg("g", { class: marks.isDark ? "unlit" : "" }, strands(marks.ways, at, signSize)),
      candidateLines(marks.candidates, at),
      faulty.map(([link, [x, y]]) => shape(linkSign(link), `translate(${x} ${y}) scale(${signSize * 0.9})`)),
      topology.nodes.map((node) => this.#node(node, at.get(node.name), radius)),
      labels(topology, at, marks, { width, height, radius, obstacles, fontSize: radius < 6 ? 11 : 12 }),
    );
  }

  // On a large network this takes long, so it is kept until the network, the size or the zoom changes.
  #placed(topology, width, height, radius) {
    const key = JSON.stringify([topology.nodes.map(({ name, lat, lon }) => [name, lat, lon]), topology.links.map(({ a, b }) => [a, b])]);
    if (this.#layout.key !== key) this.#layout = { key, points: positions(topology) };
    const frame = JSON.stringify([width, height, this.#view]);
    if (this.#layout.frame !== frame) Object.assign(this.#layout, { frame, at: this.#place(topology, width, height, radius) });
    return this.#layout.at;
  }

  #place(topology, width, height, radius) {
    const { points } = this.#layout;
    const [[left, right], [top, bottom]] = [0, 1].map((axis) =>
      [Math.min, Math.max].map((f) => f(...points.map((point) => point[axis]))),
    );
    const fits = [(width - clamp(width * 0.16, 44, 200)) / (right - left || 1e-9), (height - 60) / (bottom - top || 1e-9)];
    // A continent that is wider than a phone is stretched, a little, to use the screen.
    const [fitX, fitY] = fits.map((fit) => Math.min(fit, Math.min(...fits) * MOST_STRETCH));
    const { scale, x, y } = this.#view;
    const onScreen = ([across, down]) => [
      width / 2 + x + (across - (left + right) / 2) * fitX * scale,
      height / 2 + y + (down - (top + bottom) / 2) * fitY * scale,
    ];
    const spread = apart(points.map(onScreen), 3.4 * radius);
    return new Map(topology.nodes.map((node, i) => [node.name, spread[i]]));
  }

  #link(link, at, radius) {
    const [[x1, y1], [x2, y2]] = [at.get(link.a), at.get(link.b)];
    const ends = { x1, y1, x2, y2 };
    const thickness = (1.2 + Math.min(link.fibers, 4) + 2.5 * link.load) * clamp(radius / 7, 0.55, 1);
    return svg(
      "g",
      { key: link.id, class: `link ${link.up ? "" : linkSign(link)}`, "data-link": link.id, onclick: () => this.actions.selectLink(link.id) },
      svg("title", {}, `${linkName(link)}: ${linkState(link)}, ${percent(link.load)} in use`),
      svg("line", { ...ends, class: `halo ${this.marks.links.has(link.id) ? this.marks.tone : ""}` }),
      svg("line", { ...ends, class: "fiber", stroke: loadColor(link.load), "stroke-width": thickness }),
    );
  }

  #node(node, [x, y], radius) {
    const { name, converters, roles } = node;
    const fault = this.marks.signs.get(name);
    const square = { x: -radius * 0.9, y: -radius * 0.9, width: 1.8 * radius, height: 1.8 * radius, rx: 1.5 };
    const body = { class: "body", "stroke-width": radius < 5 ? 1.3 : 2 };
    return svg(
      "g",
      {
        key: name,
        class: `node ${this.marks.nodes.has(name) ? this.marks.tone : ""}`,
        transform: `translate(${x} ${y})`,
        ...pressable(name, () => this.actions.pickNode(name)),
        onkeyup: () => this.#reveal(x, y),
      },
      svg("title", {}, [`${name} (${roles.join(", ")})`, ...node.warnings].join("\n")),
      svg("circle", { r: 1.9 * radius, class: "halo" }),
      (fault && shape(fault, `scale(${Math.max(radius + 4, 8) / 8})`)) ||
        (converters || roles.includes("wss")
          ? svg("rect", { ...square, ...body, transform: converters ? "rotate(45)" : undefined })
          : svg("circle", { r: radius, ...body })),
    );
  }
}

// Each wavelength on a link gets a line of its own, side by side. A backup's is hollow.
function strands(ways, at, size) {
  const byLink = new Map();
  for (const { route, wavelengths, role } of ways) {
    pairsAlong(route).forEach((key, hop) => {
      if (!byLink.has(key)) byLink.set(key, new Map());
      byLink.get(key).set(`${wavelengths[hop]} ${role}`, [wavelengths[hop], role]);
    });
  }
  return [...byLink].map(([key, found]) => {
    const ends = JSON.parse(key).map((name) => at.get(name));
    if (!ends.every(Boolean)) return null;
    const [[x1, y1], [x2, y2]] = ends;
    const length = Math.hypot(x2 - x1, y2 - y1) || 1;
    const gap = Math.min(STRAND_GAP * size, 24 / found.size);
    return [...found.values()].map(([wavelength, role], i) => {
      const shift = ((i - (found.size - 1) / 2) * gap) / length;
      return strand({ x1, y1, x2, y2, transform: `translate(${(y1 - y2) * shift} ${(x2 - x1) * shift})` }, wavelength, role, size);
    });
  });
}

const strand = (line, wavelength, role, size = 1) => [
  svg("line", { ...line, class: `strand ${role}`, stroke: colorOf(wavelength), "stroke-width": 6 * size }),
  role === "backup" && svg("line", { ...line, class: "hollow", "stroke-width": 2.8 * size }),
];

// It explains what is on the map now, and nothing else.
export function mapLegend({ nodes, links }, { ways, signs, candidates, tone }) {
  const key = (drawing, words) => html("span", {}, drawing, words);
  const line = (role) => svg("svg", { class: "key", viewBox: "0 0 22 12" }, strand({ x1: 3, x2: 19, y1: 6, y2: 6 }, ways.find((way) => way.role === role).wavelengths[0], role));
  const dots = (kind) => svg("svg", { class: "key", viewBox: "0 0 22 12" }, svg("polyline", { class: `candidate ${kind}`, points: "2,6 21,6" }));
  const faults = Map.groupBy(links.filter((link) => link.state !== "up"), linkSign);
  const meanings = (kind, ofNode) => [...new Set(faults.get(kind)?.map(linkState)), ...([...signs.values()].includes(kind) ? [ofNode] : [])].join(", ");
  const explained = [["failure", "dead switch"], ["warning", "node in doubt"], ["paused", "node out of service"]].map(([kind, ofNode]) => [kind, meanings(kind, ofNode)]);
  return [
    key(["idle", html("i", { class: "ramp" })], "full"),
    explained.map(([kind, words]) => words && key(sign(kind), words)),
    ways.some(({ role }) => role === "backup") && [key(line("working"), "working"), key(line("backup"), "backup")],
    candidates.length > 0 && [key(dots(""), "candidate route"), key(html("b", { class: "number" }, 1), "its number under “Why?”")],
    candidates.some(({ isPicked }) => isPicked) && key(dots("picked"), "picked candidate"),
    tone === "blocked" && key(html("i", { class: "ring" }), "the source’s island, and bottlenecks"),
    nodes.some((node) => node.converters) && key(null, `◇ ${nodes.some((node) => node.regenerates) ? "regenerators" : "converters"}`),
    nodes.some(({ roles }) => roles.includes("wss")) && key(null, "□ WSS"),
  ];
}
