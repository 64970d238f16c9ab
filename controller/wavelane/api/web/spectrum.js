// The spectrum of each link: a row a link, with the whole band across the page.
import { html, svg } from "./dom.js";
import { steady } from "./hand.js";
import { defragmenting } from "./questions.js";
import { chosenConnection, pairKey, pairsAlong, proposalOf } from "./selection.js";
import { linkSign, shape } from "./signs.js";
import { button, colorOf, empty, widthOf } from "./widgets.js";
import { channelNoun, linkName, linkState, shortened, slots, terahertz, titleOf } from "./words.js";

const [RIGHT, AXIS, LEGEND, FONT_SIZE, MOST_LANES, SPARE_ROWS] = [12, 30, 36, 10.5, 4, 12];
// In the order in which they are laid over each other.
const KEYS = { other: "in use", obs: "OBS", booked: "booked", twin: "TWIN", shared: "shared backup", backup: "backup", dark: "down", working: "lit", proposed: "proposed" };
const LAYERS = Object.keys(KEYS);

function kindOf({ state, shared }, role) {
  if (state === "scheduled") return "booked";
  return state === "down" ? "dark" : role === "backup" && shared ? "shared" : role;
}

// What lies on each of these links.
function blocksByLink(links, mirror, view) {
  const [found, byEnds] = [new Map(links.map((link) => [link, []])), new Map()];
  for (const [{ a, b }, blocks] of found) for (const [from, to] of [[a, b], [b, a]]) byEnds.set(from, (byEnds.get(from) ?? new Map()).set(to, blocks));
  const add = (route, blockAt) => {
    for (let hop = 0; hop < route.length - 1; hop++) byEnds.get(route[hop])?.get(route[hop + 1])?.push({ ...blockAt(hop), tail: route[hop] });
  };
  for (const flow of mirror.twin?.flows ?? []) add(flow.route, () => ({ kind: "twin", first: flow.wavelength, width: 1 }));
  const proposal = proposalOf(view);
  for (const connection of [...mirror.where(({ state }) => state !== "ended"), ...(proposal ? [proposal] : [])]) {
    for (const { route, wavelengths, fibers, role, width, mode } of connection.lightpaths) {
      const kind = connection === proposal ? "proposed" : kindOf(connection, role);
      add(route, (hop) => ({ kind, connection, width, mode, first: wavelengths[hop], fiber: fibers[hop] }));
    }
  }
  return found;
}

// The controller's word on what is in use now counts, whatever the page knows of its holders.
function blocksOn(link, known, band) {
  const inUse = new Set(link.wavelengths_in_use);
  const [later, now] = [true, false].map((isLater) => known.filter(({ kind }) => isLater === (kind === "proposed" || kind === "booked")));
  const held = now.filter(({ first }) => inUse.has(first));
  for (const { first, width } of held) for (let slot = first; slot < first + width; slot++) inUse.delete(slot);
  const rest = [...inUse].map((first) => ({ first, width: 1, kind: band.has(first) ? "obs" : "other" }));
  return [...rest, ...held, ...later].sort((a, b) => LAYERS.indexOf(a.kind) - LAYERS.indexOf(b.kind));
}

// The selected route comes first, from end to end, and then what is wrong.
function inOrder(mirror, view) {
  const route = chosenConnection(mirror, view)?.lightpaths.flatMap((way) => pairsAlong(way.route)) ?? [];
  const places = new Map([...new Set(route)].map((key, place) => [key, place]));
  const isSelected = ({ id, srlgs }) => id === view.selected.link || srlgs.includes(view.selected.group);
  const rank = (link) => places.get(pairKey(link.a, link.b)) ?? places.size + (isSelected(link) ? 0 : link.state === "up" ? 2 : 1);
  const ranked = mirror.topology.links.map((link) => [link, rank(link)]).sort((a, b) => a[1] - b[1]);
  return steady("spectrum", ranked.map(([link, place]) => [link, place <= places.size]), ([{ id }]) => id, ranked.length);
}

// The least of 1, 2, 5, 10, 20… times a power of ten that is at least `least`.
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].map((factor) => factor * power).find((step) => step >= least);
}

function axis({ wavelengths, spacing, first_frequency: first }, left, pitch) {
  const tick = (slot, y, text) => svg("text", { x: left + (slot - 0.5) * pitch, y, class: "axis middle" }, text);
  const step = roundStep(Math.max(34 / pitch, 1));
  const numbers = Array.from({ length: wavelengths }, (_, i) => i + 1).filter((slot) => slot % step === 0 || (slot === 1 && step * pitch > 40 + pitch));
  const perSlot = spacing / 1000;
  const thzStep = pitch >= 48 ? perSlot : roundStep((40 / pitch) * perSlot);
  const lowest = pitch >= 48 ? first : Math.ceil((first - perSlot / 2) / thzStep) * thzStep;
  const frequencies = [];
  for (let thz = lowest; thz < first + (wavelengths - 0.5) * perSlot; thz += thzStep) frequencies.push(thz);
  return [
    svg("text", { x: 0, y: 10, class: "axis" }, "THz"),
    frequencies.map((thz) => tick((thz - first) / perSlot + 1, 10, Number(thz.toFixed(5)))),
    numbers.map((slot) => tick(slot, 24, `λ${slot}`)),
  ];
}

function legend(kinds, mirror, actions) {
  const { topology } = mirror;
  const key = (kind, words) => html("span", {}, svg("svg", { class: "key", viewBox: "0 0 22 12" }, svg("rect", { x: 1, y: 1, width: 20, height: 10, class: kind, color: colorOf(1) })), words);
  const shown = Object.entries(KEYS).reverse().filter(([kind]) => kinds.has(kind) || kind === "working" || kind === "backup");
  const grid = `A ${channelNoun(topology)} is ${topology.spacing} GHz${topology.guard ? `, and a lightpath has ${topology.guard} more as its guard` : ""}. Colours tell wavelengths apart.`;
  const defragment = button("Defragment", () => actions.ask(defragmenting(mirror)));
  return html("p", { class: "legend" }, defragment, key("track", "free"), shown.map(([kind, words]) => key(`swatch ${kind}`, words)), html("span", { class: "aside" }, grid));
}

function nameWithin(link, room, isBold) {
  let name = linkName(link);
  for (let letters = 24; letters > 2 && widthOf(name, FONT_SIZE, isBold) > room; letters--) {
    name = `${shortened(link.a, letters)}–${shortened(link.b, letters)}`;
  }
  return name;
}

export function spectrum(mirror, view, actions, room) {
  const { topology } = mirror;
  const { links, wavelengths, spacing } = topology;
  if (!links.length) return empty("No links yet.");
  const left = Math.min(Math.max(...links.map((link) => widthOf(linkName(link), FONT_SIZE, true))) + 24, room.width * 0.4, 230);
  const pitch = (room.width - left - RIGHT) / wavelengths;
  const height = Math.floor(Math.max(Math.min((room.height - AXIS - LEGEND - 2) / links.length, 24), 13));
  // Only the rows in sight are drawn, however many there are.
  const firstRow = Math.max(Math.floor(room.top / height) - SPARE_ROWS, 0);
  const inSight = inOrder(mirror, view).slice(firstRow, firstRow + Math.ceil(room.height / height) + 2 * SPARE_ROWS);
  const [known, band, kinds] = [blocksByLink(inSight.map(([link]) => link), mirror, view), new Set(mirror.obs?.band), new Set()];

  function block({ kind, first, width, fiber, tail, connection, mode }, link, blocks) {
    kinds.add(kind);
    const [id, isOneWay] = [connection?.id, connection?.bidirectional === false];
    const holders = kind === "shared" ? blocks.filter((one) => one.kind === kind && one.first === first && one.fiber === fiber).map((one) => one.connection) : [connection];
    const name = connection ? holders.map(titleOf).join(", ") : KEYS[kind];
    // Each fibre has a lane, and a lightpath that runs one way takes half of it.
    const lanes = fiber && link.fibers <= MOST_LANES ? link.fibers : 1;
    const lane = (height - 2) / lanes;
    const y = (lanes > 1 ? (fiber - 1) * lane : 0) + (isOneWay && tail === link.b ? lane / 2 : 0);
    const centre = topology.first_frequency + ((first - 1 + (width - 1) / 2) * spacing) / 1000;
    const about = [slots(first, width), terahertz(centre), `${Number((width * spacing).toFixed(3))} GHz`, mode, kind !== "working" && connection && KEYS[kind], kind === "booked" && `from ${new Date(connection.start).toLocaleString()}`];
    const isChosen = id && id === view.selected.connection;
    return svg(
      "rect",
      {
        key: `${kind} ${id} ${first} ${y}`,
        x: left + (first - 1) * pitch, y, width: Math.max(width * pitch - (width * pitch > 12 ? 2 : 0.8), 0.6), height: isOneWay ? lane / 2 : lane,
        class: `cell ${kind} ${isChosen ? "chosen" : ""}`,
        color: colorOf(first),
        "data-id": id ?? undefined,
        onclick: () => id && actions.selectConnection(id),
      },
      svg("title", {}, `${name}: ${about.filter(Boolean).join(", ")}`),
    );
  }

  const rows = inSight.map(([link, isPicked], place) => {
    const [blocks, name] = [blocksOn(link, known.get(link), band), nameWithin(link, left - 23, isPicked)];
    const words = link.state !== "up" && !blocks.length && linkState(link);
    return svg(
      "g",
      { key: link.id, transform: `translate(0 ${(firstRow + place) * height + 1})` },
      svg("text", { x: left - 22, y: height / 2 + 3, class: `axis end name ${isPicked ? "strong" : ""}`, "data-id": link.id, onclick: () => actions.selectLink(link.id) }, name),
      link.state !== "up" && shape(linkSign(link), `translate(${left - 11} ${height / 2 - 1}) scale(0.7)`),
      svg("rect", { x: left, width: wavelengths * pitch, height: height - 2, class: `track ${linkSign(link)}` }, svg("title", {}, `${linkName(link)}: ${linkState(link)}`)),
      words && svg("text", { x: left + 6, y: height / 2 + 2.5, class: "axis" }, words),
      blocks.map((one) => block(one, link, blocks)),
    );
  });
  return [
    html("div", { class: "pinned" }, legend(kinds, mirror, actions), svg("svg", { id: "band", width: room.width, height: AXIS }, axis(topology, left, pitch))),
    svg("svg", { width: room.width, height: links.length * height + 2, "data-steady": "spectrum", role: "img", "aria-label": "The spectrum in use on each link" }, rows),
  ];
}
