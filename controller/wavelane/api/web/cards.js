// The card of whatever is selected. Its buttons come first, so that no news can move them.
import { connectionCard, proposalCard } from "./connection_cards.js";
import { connectionRows, worstFirst } from "./connections.js";
import { controls, cutButton, groupCutButton, linkService, nodeService, stopButton } from "./controls.js";
import { html } from "./dom.js";
import { groupPointers } from "./links.js";
import { isLive, linksIn, pairKey, pairsAlong } from "./selection.js";
import { badge, cautions, linkBadge, linkSign, switchBadge, switchSign } from "./signs.js";
import { demandCard } from "./twin.js";
import { button, empty, facts, heading, listed, muted, pointer, row, subheading, table } from "./widgets.js";
import { channelNoun, counted, km, linkName, percent, titleOf } from "./words.js";

const CARDS = { request: proposalCard, connection: connectionCard, link: linkCard, node: nodeCard, group: groupCard, demand: demandCard };

export function card(mirror, view, actions) {
  const { selected } = view;
  const kind = Object.keys(CARDS).find((one) => selected[one] !== undefined);
  if (!kind || selected.isFaulty) return null;
  const content = CARDS[kind](selected[kind], mirror, view, actions) || [heading("Gone"), empty(`This ${kind} is no longer there.`)];
  const key = JSON.stringify([kind, kind !== "request" && selected[kind]]);
  return html("div", { key, class: kind }, content, button("×", actions.clear, { class: "plain close", "aria-label": "Close" }));
}

function users(mirror, view, actions, passes, where) {
  const found = worstFirst(mirror.where((one) => one.state !== "ended" && one.lightpaths.some(({ route }) => passes(route))));
  const booked = found.filter((one) => !isLive(one)).length;
  return [
    subheading(`${found.length ? counted(found.length, "connection") : "No connection"} ${where}${booked ? `, ${booked} booked` : ""}`),
    html("div", { "data-steady": "users", "data-arrows": true }, connectionRows("users", found, JSON.stringify(view.selected), mirror, view, actions)),
  ];
}

function crossing(links) {
  const keys = new Set(links.map(({ a, b }) => pairKey(a, b)));
  return (route) => pairsAlong(route).some((key) => keys.has(key));
}

function linkCard(id, mirror, view, actions) {
  const { topology } = mirror;
  const link = topology.links.find((one) => one.id === id);
  if (!link) return null;
  const inUse = `${link.wavelengths_in_use.length} of ${counted(topology.wavelengths, channelNoun(topology))} in use`;
  const fibers = link.fibers > 1 ? Array.from({ length: link.fibers }, (_, place) => place + 1) : [];
  return [
    heading(linkName(link), linkBadge(link)),
    controls(mirror, linkService(link, mirror, actions), [undefined, ...fibers].map((fiber) => cutButton(link, fiber, mirror, actions))),
    facts(link.id, link.km !== null && km(link.km), link.gsnr && `GSNR ${link.gsnr.toFixed(1)} dB`, link.fibers > 1 ? `${link.fibers} fibres, ${percent(link.load)} in use` : inUse),
    link.srlgs.length > 0 && facts(["Shared risks: ", groupPointers(link, actions)]),
    cautions(link.warnings, linkSign(link) === "failure"),
    users(mirror, view, actions, crossing([link]), "on this link"),
  ];
}

function groupCard(group, mirror, view, actions) {
  const links = linksIn(group, mirror.topology);
  return links.length > 0 && [
    heading(group, muted("a shared-risk group")),
    controls(mirror, null, groupCutButton(group, links, mirror, actions)),
    links.map((link) => row(pointer(linkName(link), () => actions.selectLink(link.id)), linkBadge(link))),
    users(mirror, view, actions, crossing(links), "at this risk"),
  ];
}

function clientRow({ port, name, state, address, connections }, mirror, actions) {
  const holder = (id) => (mirror.connections.has(id) ? pointer(titleOf(mirror.connections.get(id)), () => actions.selectConnection(id)) : id.toUpperCase());
  const [wires, others] = [true, false].map((isWire) => connections.filter((id) => isWire === (mirror.connections.get(id)?.service !== "ip")));
  const holders = listed([...wires.map(holder), others.length > 0 && counted(others.length, "IP connection")]);
  return [port, [port, name && muted(` ${name}`), state !== "up" && [" ", badge("warning", state)]], address, holders];
}

function nodeCard(name, mirror, view, actions) {
  const node = mirror.topology.nodes.find((one) => one.name === name);
  if (!node) return null;
  const switches = mirror.switchesOf(name);
  const [own] = switches;
  const converters = node.converters && `${node.converters_in_use} of ${node.converters} ${node.regenerates ? "regenerators" : "converters"} in use`;
  return [
    heading(name, own && switchBadge(own), !node.in_service && badge("paused", "out of service")),
    controls(mirror, nodeService(node, mirror, actions), switches.map((one) => stopButton(one, mirror, actions))),
    row(pointer("Ports and rules", () => actions.showTab("Nodes")), node.roles.includes("roadm") && muted("Pick a second node to see a route.")),
    facts(own && `Switch ${own.name}`, node.roles.join(", "), converters || null),
    cautions(node.warnings, own && switchSign(own) === "failure"),
    node.clients.length > 0 && table("clients", ["Client port", "Host", "Held by"], node.clients.map((one) => clientRow(one, mirror, actions))),
    users(mirror, view, actions, (route) => route.includes(name), "at this node"),
  ];
}
