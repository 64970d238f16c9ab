// What is selected: its card beside the map, and its marks on the map.
import { button, chip, endsOf, html, percent } from "./dom.js";
import { linkState, serviceButton } from "./tables.js";

const MOST_LIGHTPATHS = 40;

export const badge = (state) => html("span", { class: `badge ${state}` }, state);

const chosenConnection = (state) => state.connections.find(({ id }) => id === state.selected.connection);

export function marks(state) {
  const { selected } = state;
  const flows = state.twin?.flows.filter((flow) => flow.tree === selected.tree) ?? [];
  const branches = flows.map(({ route, wavelength }) => ({ route, wavelengths: route.slice(1).map(() => wavelength), role: "working" }));
  const ways = chosenConnection(state)?.lightpaths ?? branches;
  const notes = new Map(state.tab === "OBS" && state.obs ? Object.entries(state.obs.start_wavelengths).map(([edge, start]) => [edge, `λ${start}`]) : []);
  const converting = ways.flatMap((way) =>
    (way.conversions ?? []).map((node) => {
      const hop = way.route.indexOf(node);
      notes.set(node, `λ${way.wavelengths[hop - 1]}→λ${way.wavelengths[hop]}`);
      return node;
    }),
  );
  return {
    ways,
    notes,
    tone: selected.problem ? "blocked" : "picked",
    nodes: new Set(selected.problem?.island ?? [selected.source, flows[0]?.destination, ...converting]),
    links: new Set(selected.problem?.bottlenecks?.map(({ id }) => id) ?? [selected.link]),
  };
}

export function detail(state, actions) {
  const { problem, link: linkId } = state.selected;
  const [connection, link] = [chosenConnection(state), state.topology.links.find(({ id }) => id === linkId)];
  if (problem) {
    return html(
      "div",
      { class: "problem", role: "alert" },
      html("b", {}, problem.status === 409 ? `Blocked: ${problem.reason}` : "That did not work"),
      html("p", {}, problem.detail ?? "The controller does not answer."),
      problem.island?.length > 0 && html("p", {}, "The map marks the source’s island, and the bottleneck links."),
    );
  }
  if (link) {
    const facts = `${link.id}, ${linkState(link)}, ${percent(link.load)} in use`;
    return html("div", {}, html("b", {}, `${link.a} – ${link.b}`), html("p", {}, facts), serviceButton("card", link, actions));
  }
  return connection && connectionCard(connection, state, actions);
}

function connectionCard(connection, { history, selected }, actions) {
  const lightpath = ({ route, wavelengths, conversions, role }) =>
    html(
      "p",
      { class: "way" },
      role === "backup" && html("i", {}, "Backup: "),
      route.map((node, hop) => [conversions.includes(node) ? html("b", {}, `◆ ${node}`) : node, hop < wavelengths.length && [" ", chip(wavelengths[hop]), " "]]),
    );
  const news = history?.id === connection.id && history.entries.length > 1 && history.entries.at(-1);
  return html(
    "div",
    {},
    html("p", { class: "row" }, html("b", {}, endsOf(connection)), badge(connection.state)),
    connection.lightpaths.slice(0, MOST_LIGHTPATHS).map(lightpath),
    html("p", { class: "muted" }, `${connection.id}, by ${connection.algorithm}`, news && `. Latest: ${news.why}.`),
    html(
      "p",
      { class: "row" },
      button("probe", () => actions.probe(connection.id), "Probe"),
      button("release", () => actions.release(connection.id), "Release"),
      selected.probed,
    ),
  );
}
