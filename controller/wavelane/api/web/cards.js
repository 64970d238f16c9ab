// The card of whatever is selected: a node, a link, a connection, a proposal or a refusal.
import { connectionRow, worstFirst } from "./connections.js";
import { button, chip, html, muted } from "./dom.js";
import { chosenConnection, isLive, pairKey, pairsAlong } from "./selection.js";
import { badge, connectionBadge, linkBadge, linkSign, sign, switchBadge, switchSign } from "./signs.js";
import { serviceButton } from "./tables.js";
import { capitalized, channelNoun, counted, endsOf, isFlexible, km, linkName, percent, terahertz } from "./words.js";

const [MOST_LIGHTPATHS, MOST_LISTED] = [40, 200];

const heading = (title, ...rest) => html("p", { class: "row" }, html("b", {}, title), rest);
const facts = (...all) => html("p", { class: "muted" }, all.filter(Boolean).join(" · "));
const cautions = (sentences, hasFailed) =>
  sentences.map((sentence) => html("p", { class: "caution" }, sign(hasFailed ? "failure" : "warning"), capitalized(sentence)));

export function card(mirror, view, actions) {
  const { selected } = view;
  const connection = chosenConnection(mirror, view);
  const link = mirror.topology.links.find(({ id }) => id === selected.link);
  const node = mirror.topology.nodes.find(({ name }) => name === selected.node);
  const content =
    (selected.problem && problemCard(selected.problem)) ||
    (selected.proposal && proposalCard(connection, mirror, actions)) ||
    (connection && connectionCard(connection, mirror, view, actions)) ||
    (link && linkCard(link, mirror, view, actions)) ||
    (node && nodeCard(node, mirror, view, actions));
  return content && html("div", {}, content, button("close", actions.clear, "×", { class: "plain close", "aria-label": "Close" }));
}

function problemCard({ status, reason, detail, island }) {
  return html(
    "div",
    { role: "alert" },
    html("p", { class: "caution problem" }, sign("failure"), html("b", {}, status === 409 ? `Blocked: ${reason.replaceAll("_", " ")}` : "That did not work")),
    html("p", {}, detail ?? "The controller does not answer."),
    island?.length > 0 && facts("The map rings the source’s island, and marks the bottleneck links."),
  );
}

function lightpath({ route, wavelengths, conversions, regenerations, role, width, ...quality }, topology) {
  const stop = (node) => {
    if (regenerations.includes(node)) return html("b", {}, `◆ ${node} (regenerates)`);
    return conversions.includes(node) ? html("b", {}, `◆ ${node}`) : node;
  };
  // A wavelength is named where it begins, so that a long route stays readable.
  const step = (hop) => (wavelengths[hop] === wavelengths[hop - 1] ? "\u00a0› " : [" ", chip(wavelengths[hop], width), " "]);
  return [
    html("p", { class: "way" }, role === "backup" && html("i", {}, "Backup: "), route.map((node, hop) => [stop(node), hop < wavelengths.length && step(hop)])),
    facts(
      quality.km !== null && km(quality.km),
      quality.mode,
      quality.gsnr !== null && `GSNR ${quality.gsnr.toFixed(1)} dB`,
      quality.margin !== null && `margin ${quality.margin.toFixed(1)} dB`,
      (width > 1 || isFlexible(topology)) && `${Number((width * topology.spacing).toFixed(3))} GHz wide`,
      [...new Set(quality.frequencies_thz)].map(terahertz).join(" → "),
    ),
  ];
}

function lightpaths({ lightpaths: all, start, end, state, warnings }, { topology }) {
  const local = (moment) => new Date(moment).toLocaleString([], { dateStyle: "medium", timeStyle: "medium" });
  return [
    cautions(warnings, state === "down"),
    all.slice(0, MOST_LIGHTPATHS).map((one) => lightpath(one, topology)),
    all.length > MOST_LIGHTPATHS && facts(`and ${counted(all.length - MOST_LIGHTPATHS, "more lightpath")}`),
    (start || end) && facts(capitalized([start && `from ${local(start)}`, end && `until ${local(end)}`].filter(Boolean).join(" "))),
  ];
}

function proposalCard(connection, mirror, actions) {
  const isDark = connection.state === "down";
  return [
    heading(endsOf(connection), isDark ? badge("failure", "would carry no light") : badge("waiting", "not set up yet")),
    lightpaths(connection, mirror),
    html("p", { class: "row" }, !isDark && button("confirm", actions.confirm, "Set it up", { class: "primary" }), button("cancel", actions.clear, "Cancel")),
  ];
}

function connectionCard(connection, mirror, { history, selected }, actions) {
  const { id, name, algorithm, protection } = connection;
  const news = history?.id === id && history.entries.length > 1 && history.entries.at(-1);
  return [
    heading(name ?? endsOf(connection), connectionBadge(connection)),
    name && html("p", {}, endsOf(connection)),
    lightpaths(connection, mirror),
    news && html("p", {}, `Latest: ${news.why}.`),
    facts(id, connection.service === "ethernet" && "an Ethernet wire", `by ${algorithm}`, protection !== "none" && (connection.protected ? `${protection} protection` : "not protected now")),
    html(
      "p",
      { class: "row" },
      button("probe", () => actions.probe(id), "Probe"),
      button("release", () => actions.release(id), "Release"),
      selected.probed && badge(selected.probed.fault ? "failure" : "well", selected.probed.fault ?? "Delivered"),
    ),
  ];
}

function users(mirror, view, actions, passes, where) {
  const found = worstFirst(mirror.where((one) => one.state !== "ended" && one.lightpaths.some(({ route }) => passes(route))));
  const booked = found.filter((one) => !isLive(one)).length;
  return [
    facts(`${found.length ? counted(found.length, "connection") : "No connection"} ${where}`, booked && `${booked} of them booked`, found.length > MOST_LISTED && `the first ${MOST_LISTED} are`),
    found.length > 0 && html("ul", { class: "connections scrolls", "data-key": "users" }, found.slice(0, MOST_LISTED).map((one) => connectionRow(one, view, actions))),
  ];
}

function linkCard(link, mirror, view, actions) {
  const [{ topology }, key] = [mirror, pairKey(link.a, link.b)];
  const inUse = `${link.wavelengths_in_use.length} of ${counted(topology.wavelengths, channelNoun(topology))} in use`;
  return [
    heading(linkName(link), linkBadge(link)),
    cautions(link.warnings, linkSign(link) === "failure"),
    facts(link.id, link.km !== null && km(link.km), link.gsnr && `GSNR ${link.gsnr.toFixed(1)} dB`, link.fibers > 1 ? `${link.fibers} fibres, ${percent(link.load)} in use` : inUse),
    users(mirror, view, actions, (route) => pairsAlong(route).includes(key), "on this link"),
    html("p", {}, serviceButton("card", link, actions)),
  ];
}

function nodeCard(node, mirror, view, actions) {
  const [own] = mirror.switchesOf(node.name);
  const converters = node.converters && `${node.converters_in_use} of ${node.converters} ${node.regenerates ? "regenerators" : "converters"} in use`;
  return [
    heading(node.name, own && switchBadge(own)),
    cautions(node.warnings, own && switchSign(own) === "failure"),
    facts(own && `Switch ${own.name}`, node.roles.join(", "), converters, node.address && `host ${node.address}`),
    node.clients.length > 1 && facts(`Client ports ${node.clients.map(({ port, state }) => (state === "up" ? port : `${port} (${state})`)).join(", ")}`),
    users(mirror, view, actions, (route) => route.includes(node.name), "at this node"),
    html(
      "p",
      { class: "row" },
      button("rules", () => actions.showTab("Nodes"), "Ports and rules"),
      node.roles.includes("roadm") && muted("Pick a second node to see a route."),
    ),
  ];
}
