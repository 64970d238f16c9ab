// The list of connections: the worst first, with a count of each state, and a search.
import { html } from "./dom.js";
import { steady } from "./hand.js";
import { badge, connectionBadge, isInDoubt, sign, stateSign } from "./signs.js";
import { button, empty, muted, paged } from "./widgets.js";
import { endsOf } from "./words.js";

const STATES = ["down", "active", "scheduled", "ended"];

const rank = (connection) => (isInDoubt(connection) ? 0.5 : STATES.indexOf(connection.state));

// Within a state, the newest first.
export const worstFirst = (connections) => connections.toReversed().sort((a, b) => rank(a) - rank(b));

const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().trim();

// The exact name or id comes first, then one that differs only in case or accents, and then a node's.
function sought(connections, search) {
  const whole = folded(search);
  if (!whole) return connections;
  const words = whole.split(/\s+/);
  const closeness = ({ id, name, source, destination }) => {
    const texts = [id, name ?? "", source, destination].map(folded);
    return [name === search.trim(), texts.slice(0, 2).includes(whole), texts.includes(whole), words.every((word) => texts.some((text) => text.includes(word)))].indexOf(true);
  };
  const groups = Map.groupBy(connections, closeness);
  return [0, 1, 2, 3].flatMap((level) => groups.get(level) ?? []);
}

export function stateFilter(mirror, view, actions) {
  const groups = Map.groupBy(mirror.connections.values(), ({ state }) => state);
  return STATES.map((state) => {
    const count = groups.get(state)?.length ?? 0;
    const attributes = { "aria-pressed": String(state === view.filter), class: count ? stateSign(state) : "none" };
    return button([html("b", {}, sign(stateSign(state)), count.toLocaleString()), " ", state], () => actions.change({ filter: state === view.filter ? null : state }), attributes);
  });
}

// A row that is held in its place tells how its connection is now.
export function connectionRows(name, connections, variant, mirror, view, actions) {
  const [shown, more] = paged(name, steady(name, connections, ({ id }) => id, variant), view, actions);
  const line = (held) => {
    const connection = mirror.connections.get(held.id);
    const words = held.name ? [html("b", {}, held.name), " ", muted(endsOf(held))] : endsOf(held);
    const attributes = { "aria-pressed": String(held.id === view.selected.connection), title: endsOf(held), disabled: !connection };
    return html("li", { key: held.id }, button([html("span", {}, words), connection ? connectionBadge(connection) : badge("over", "released")], () => actions.selectConnection(held.id), attributes));
  };
  return shown.length > 0 && [html("ul", { class: "connections" }, shown.map(line)), more];
}

export function connectionList(mirror, view, actions) {
  const found = sought(worstFirst(mirror.where((one) => !view.filter || one.state === view.filter)), view.search);
  return connectionRows("connections", found, `${view.filter} ${view.search}`, mirror, view, actions) || empty(mirror.connections.size ? "None matches." : "None yet.");
}
