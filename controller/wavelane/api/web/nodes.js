// The nodes, and the selected one's switches with their ports and rules.
import { call } from "./api.js";
import { button, empty, html, muted, scrolling, table } from "./dom.js";
import { linkBadge, switchBadge } from "./signs.js";
import { counted, titleOf } from "./words.js";

const MOST_RULES = 400;

// By datapath. They are read from the switches, which may not answer.
export async function readSwitches(datapaths) {
  const read = async ({ id }) => {
    const asked = ["flows", "ports"].map((part) => call("GET", `/v1/datapaths/${id}/${part}`));
    return [id, await Promise.all(asked).then((answers) => Object.assign(...answers), (problem) => ({ problem }))];
  };
  return new Map(await Promise.all(datapaths.filter(({ connected }) => connected).map(read)));
}

export function nodes(mirror, view, actions) {
  const byId = new Map(mirror.datapaths.map((one) => [one.id, one]));
  const rows = mirror.topology.nodes
    .map(({ name, datapath }) => [name, byId.get(datapath)])
    .filter(([, own]) => own)
    .sort(([, a], [, b]) => a.connected - b.connected)
    .map(([name, own]) => {
      const pressed = { "aria-pressed": String(name === view.selected.node) };
      return html("li", {}, button(`node ${name}`, () => actions.selectNode(name), [html("span", {}, name), switchBadge(own)], pressed));
    });
  const switches = mirror.switchesOf(view.selected.node).map((one) => device(one, mirror, view.readings?.get(one.id), actions));
  return html(
    "div",
    { id: "nodes" },
    scrolling("names", html("ul", { class: "connections" }, rows)),
    scrolling(`of ${view.selected.node}`, switches.length ? switches : empty("Pick a node, to see its ports and rules.")),
  );
}

function device(datapath, mirror, reading, actions) {
  const portRows = datapath.ports.map(({ number, kind, link: id, fiber, peer }) => {
    const link = mirror.topology.links.find((one) => one.id === id);
    const counters = reading?.ports?.find(({ port }) => port === number);
    const far = kind === "fiber" && link ? [link.a, link.b].find((end) => end !== datapath.node) : peer;
    return [
      number,
      kind === "client" ? "a client" : `${far ?? "?"}${kind === "trunk" ? " (trunk)" : ""}`,
      link && [link.id, link.fibers > 1 && `, fibre ${fiber}`, " ", kind === "fiber" && linkBadge(link)],
      counters?.rx_packets?.toLocaleString(),
      counters?.tx_packets?.toLocaleString(),
    ];
  });
  return html(
    "section",
    {},
    html("p", { class: "row" }, html("b", {}, `${datapath.node}: ${datapath.name}`), muted(datapath.kind), switchBadge(datapath)),
    table(["Port", "To", "Link", "Frames in", "Frames out"], portRows),
    rules(datapath, reading, mirror, actions),
  );
}

function rules(datapath, reading, mirror, actions) {
  if (!datapath.connected) return empty("Its rules cannot be read while it is not connected.");
  if (!reading?.flows) return empty(reading ? `Its rules could not be read: ${reading.problem.detail ?? "no answer"}` : "Reading its rules…");
  if (!reading.flows.length) return empty("No rules, but for those of discovery.");
  const rows = reading.flows.slice(0, MOST_RULES).map(({ owner, match, actions: steps, packets }, index) => {
    const connection = mirror.connections.get(owner);
    return [
      connection ? button(`rule ${datapath.id} ${index}`, () => actions.selectConnection(owner), titleOf(connection), { class: "plain" }) : (owner ?? "another app"),
      html("code", {}, Object.entries(match).map((pair) => pair.join("=")).join(" ") || "any"),
      html("code", {}, steps.join(" ") || "drop"),
      packets?.toLocaleString(),
    ];
  });
  const unshown = reading.flows.length - rows.length;
  return [table(["Rule for", "Match", "Actions", "Frames"], rows), unshown > 0 && empty(`and ${counted(unshown, "more rule")}`)];
}
