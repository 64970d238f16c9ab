// What is selected, and its marks on the map.
import { switchSign } from "./signs.js";
import { slots, switchState } from "./words.js";

// What the controller has said to the selected request, for as long as that is still so.
const freshAnswer = ({ selected: { answer } }) => (answer && !answer.isOld() ? answer : {});

export const proposalOf = (view) => freshAnswer(view).value;

// The selected connection, or the one that is proposed.
export const chosenConnection = (mirror, view) => proposalOf(view) ?? mirror.connections.get(view.selected.connection);

// The API's explanation as `entries`, its `time`, and the place of the entry that is `shown`, if any.
// A refusal's own entry is its last.
export function reasonsOf(view) {
  const [{ value, problem, time }, { connection, why }] = [freshAnswer(view), view.selected];
  const { entries = [], ...rest } = view.reasons.get(connection) ?? { entries: (value ?? problem)?.explanation, time };
  return { ...rest, entries, shown: why && (why.entry ?? (problem ? entries.length - 1 : 0)) };
}

export const demandKey = ({ source, destination }) => JSON.stringify([source, destination]);

// All the flows on the trees that carry a TWIN demand.
export function flowsOnTrees(plan, key) {
  const flows = (key && plan?.flows) || [];
  const trees = new Set(flows.filter((flow) => demandKey(flow) === key).map(({ tree }) => tree));
  return flows.filter(({ tree }) => trees.has(tree));
}

export const linksIn = (group, { links }) => links.filter(({ srlgs }) => srlgs.includes(group));

export const pairKey = (a, b) => JSON.stringify(a < b ? [a, b] : [b, a]);

export const pairsAlong = (route) => route.slice(1).map((node, hop) => pairKey(route[hop], node));

export const isLive = ({ state }) => state === "active" || state === "down";

export function marks(mirror, view) {
  const { selected } = view;
  const [flows, { problem }] = [flowsOnTrees(mirror.twin, selected.demand), freshAnswer(view)];
  const branches = flows.map(({ route, wavelength }) => ({ route, wavelengths: route.slice(1).map(() => wavelength), role: "working" }));
  const connection = chosenConnection(mirror, view);
  const ways = connection?.lightpaths ?? branches;
  const notes = new Map(view.tab === "OBS" && mirror.obs ? Object.entries(mirror.obs.start_wavelengths).map(([edge, start]) => [edge, `λ${start}`]) : []);
  for (const { route, wavelengths, conversions = [], regenerations = [] } of ways) {
    for (const node of regenerations) notes.set(node, "(regenerates)");
    for (const node of conversions.filter((one) => !regenerations.includes(one))) {
      notes.set(node, wavelengths.slice(route.indexOf(node) - 1).slice(0, 2).map((one) => slots(one)).join("→"));
    }
  }
  const signs = new Map();
  for (const node of mirror.topology.nodes) if (node.warnings.length || !node.in_service) signs.set(node.name, node.in_service ? "warning" : "paused");
  for (const datapath of mirror.datapaths.filter(({ connected }) => !connected).reverse()) {
    const isBank = datapath.kind === "converter-bank";
    signs.set(datapath.node, isBank ? "warning" : switchSign(datapath));
    notes.set(datapath.node, `(${isBank ? "converters " : ""}${switchState(datapath)})`);
  }
  const asked = connection ?? selected.request;
  const link = mirror.topology.links.find(({ id }) => id === selected.link);
  const picked = [selected.node, asked?.source, asked?.destination, ...JSON.parse(selected.demand ?? "[]")];
  const { entries, shown } = reasonsOf(view);
  const candidates = entries[shown]?.candidates ?? [];
  return {
    ways,
    candidates: candidates.map(({ route }, place) => ({ route, isPicked: place === selected.why.candidate })),
    notes,
    signs,
    isDark: connection?.state === "down" || connection?.state === "ended",
    tone: problem?.island?.length ? "blocked" : "picked",
    nodes: new Set(problem?.island?.length ? problem.island : picked),
    links: new Set([selected.link, ...(problem?.bottlenecks ?? linksIn(selected.group, mirror.topology)).map(({ id }) => id)]),
    // These get their names, however little room there is.
    named: new Set([...picked, link?.a, link?.b]),
  };
}
