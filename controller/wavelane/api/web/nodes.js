// The nodes, and the selected one's switches with their ports and rules.
import { url } from "./api.js";
import { html } from "./dom.js";
import { linkBadge, switchBadge } from "./signs.js";
import { button, empty, muted, paged, pointer, row, table } from "./widgets.js";
import { titleOf } from "./words.js";

export function nodes(mirror, view, actions) {
  const byId = new Map(mirror.datapaths.map((one) => [one.id, one]));
  const rows = mirror.topology.nodes.map(({ name, datapath }) => {
    const words = [html("span", {}, name), byId.has(datapath) && switchBadge(byId.get(datapath))];
    return html("li", { key: name }, button(words, () => actions.selectNode(name), { "aria-pressed": String(name === view.selected.node) }));
  });
  const switches = mirror.switchesOf(view.selected.node).map((one) => device(one, mirror, view, actions));
  return [
    html("ul", { class: "connections scrolls", "data-arrows": true }, rows),
    html("div", { key: `of ${view.selected.node}`, class: "scrolls" }, switches.length ? switches : empty("Pick a node, to see its ports and rules.")),
  ];
}

function device(datapath, mirror, view, actions) {
  const reading = datapath.connected ? mirror.detail(url`/v1/datapaths/${datapath.id}/ports`).value : null;
  const portRows = datapath.ports.map(({ number, kind, link: id, fiber, peer }) => {
    const link = mirror.topology.links.find((one) => one.id === id);
    const counters = reading?.ports.find(({ port }) => port === number);
    const far = kind === "fiber" && link ? [link.a, link.b].find((end) => end !== datapath.node) : peer;
    return [
      number,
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
    row(html("b", {}, `${datapath.node}: ${datapath.name}`), muted(datapath.kind), switchBadge(datapath)),
    table("", ["Port", "To", "Link", "Frames in", "Frames out"], portRows),
    rules(datapath, mirror, view, actions),
  );
}

function rules(datapath, mirror, view, actions) {
  if (!datapath.connected) return empty("Its rules cannot be read while it is not connected.");
  const { value, problem } = mirror.detail(url`/v1/datapaths/${datapath.id}/flows`);
  if (!value) return empty(problem ? `Its rules could not be read: ${problem.detail}` : "Reading its rules…");
  if (!value.flows.length) return empty("No rules, but for those of discovery.");
  const [shown, more] = paged("rules", value.flows, view, actions);
  const rows = shown.map(({ table: number, priority, owner, match, actions: steps, packets }) => {
    const [connection, matched] = [mirror.connections.get(owner), Object.entries(match).map((pair) => pair.join("=")).join(" ")];
    return [
      `${number} ${priority} ${matched}`,
      connection ? pointer(titleOf(connection), () => actions.selectConnection(owner)) : (owner ?? "another app"),
      html("code", {}, matched || "any"),
      html("code", {}, steps.join(" ") || "drop"),
      packets?.toLocaleString(),
    ];
  });
  return html("div", { "data-arrows": true }, table("", ["Rule for", "Match", "Actions", "Frames"], rows), more);
}
