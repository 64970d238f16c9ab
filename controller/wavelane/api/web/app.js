// The page's state, what the user can do to it, and keeping it up to date.
import { call, follow, optional } from "./api.js";
import { button, empty, endsOf, html, redraw } from "./dom.js";
import { NetworkMap } from "./map.js";
import { badge, detail, marks } from "./selection.js";
import { spectrum } from "./spectrum.js";
import { links, obs, twin } from "./tables.js";
import { timeline } from "./timeline.js";

const PANELS = { Spectrum: spectrum, Bookings: timeline, TWIN: twin, OBS: obs, Links: links };
const [MOST_FETCHED, MOST_LISTED, PAUSE_MS] = [2000, 200, 150];

const $ = (selector) => document.querySelector(selector);
const form = $("#connect");
const state = { tab: "Spectrum", selected: {}, obsLoad: 5 };

function select(selected) {
  state.selected = selected;
  draw();
}

// Does something on the controller, and shows its problem if it fails.
const attempt = (action) => async (...parameters) => {
  try {
    await action(...parameters);
  } catch (problem) {
    state.selected = { problem };
  }
  refresh();
};

const actions = {
  selectConnection(id) {
    select(id === state.selected.connection ? {} : { connection: id });
    refresh();
  },
  selectLink: (link) => select({ link }),
  selectTree: (tree) => select(tree === state.selected.tree ? {} : { tree }),
  pickNode({ name, roles }) {
    const { source } = state.selected;
    if (!roles.includes("roadm")) return select({ problem: { detail: `${name} cannot add or drop a lightpath.` } });
    if (source === undefined || source === name) return select(source === name ? {} : { source: name });
    [form.elements.source.value, form.elements.destination.value] = [source, name];
    form.requestSubmit();
  },
  connect: attempt(async () => {
    const { count, start, end, algorithm, ...fields } = Object.fromEntries(new FormData(form));
    const time = (local) => (local ? new Date(local).toISOString() : null);
    const request = { ...fields, algorithm: algorithm || null, count: Number(count), start: time(start), end: time(end) };
    state.selected = { connection: (await call("POST", "/v1/connections", request)).id };
  }),
  release: attempt((id) => call("DELETE", `/v1/connections/${id}`)),
  probe: attempt(async (id) => {
    const { frames } = await call("POST", `/v1/connections/${id}/probe`);
    state.selected = { connection: id, probed: frames.find(({ fault }) => fault)?.fault ?? "Delivered" };
  }),
  setLink: attempt((id, up) => call("PATCH", `/v1/links/${id}`, { up })),
  sendBursts: attempt(() => call("POST", "/v1/obs/traffic", { load: state.obsLoad, seed: Date.now() })),
};
const map = new NetworkMap($("#map"), actions);

async function load() {
  const id = state.selected.connection;
  const { total } = await call("GET", "/v1/connections?limit=0");
  const [health, topology, { connections }, twinPlan, band, history] = await Promise.all([
    call("GET", "/v1/health"),
    call("GET", "/v1/topology"),
    call("GET", `/v1/connections?offset=${Math.max(total - MOST_FETCHED, 0)}`),
    optional("/v1/twin"),
    optional("/v1/obs"),
    id && optional(`/v1/connections/${id}/history`),
  ]);
  Object.assign(state, { health, topology, connections, total, twin: twinPlan, obs: band });
  state.history = history && { id, entries: history.history };
  if (state.tab === "TWIN") state.twinTables = await optional("/v1/twin/tables");
  if (state.tab === "OBS") state.obsCounters = await optional("/v1/obs/counters");
}

// A burst of events costs one more load, and not one each.
let [isLoading, isStale] = [false, false];
async function refresh() {
  isStale = true;
  if (isLoading) return;
  isLoading = true;
  while (isStale) {
    isStale = false;
    try {
      await load();
      [$("#login").hidden, $("main").hidden] = [true, false];
      draw();
    } catch (problem) {
      if (problem.status === 401) [$("#login").hidden, $("main").hidden] = [false, true];
      showStatus(problem.status === 401 ? "Not signed in" : "The controller does not answer", false);
    }
    await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
  }
  isLoading = false;
}

function showStatus(text, isWell) {
  Object.assign($("#status"), { textContent: text, className: `badge ${isWell ? "active" : "down"}` });
}

function fillChoices(select, choices, initial) {
  if (JSON.stringify([...select.options].map(({ value }) => value)) === JSON.stringify(choices)) return;
  select.replaceChildren(...choices.map((value) => html("option", { value }, value || "(default)")));
  select.value = choices.at(initial);
}

function draw() {
  const { topology, health, selected } = state;
  const { connected, expected } = health.datapaths;
  showStatus(`${connected} of ${expected} switches`, health.ready);
  $("#network").textContent = `${topology.name} · ${topology.nodes.length} nodes · ${topology.links.length} links · ${topology.wavelengths} wavelengths`;
  $("#hint").textContent = selected.source ? `From ${selected.source}: now pick the other end` : "Click two nodes to connect them, or a link to take it down";
  $("#total").textContent = `(${state.total})`;
  const ends = topology.nodes.filter(({ roles }) => roles.includes("roadm")).map(({ name }) => name);
  fillChoices(form.elements.source, ends, 0);
  fillChoices(form.elements.destination, ends, -1);
  fillChoices(form.elements.algorithm, ["", ...topology.algorithms], 0);

  map.draw(topology, marks(state));
  redraw($("#detail"), detail(state, actions));
  const listed = state.connections.slice(-MOST_LISTED).reverse().map((one) => {
    const pressed = { "aria-pressed": String(one.id === selected.connection) };
    return html("li", {}, button(one.id, () => actions.selectConnection(one.id), [html("span", {}, endsOf(one)), badge(one.state)], pressed));
  });
  redraw($("#connections"), listed.length ? listed : html("li", {}, empty("None yet.")));
  redraw($("#tabs"), Object.keys(PANELS).map((name) => button(name, () => showTab(name), name, { role: "tab", "aria-selected": String(name === state.tab) })));
  drawPanel();
}

const drawPanel = () => redraw($("#panel"), PANELS[state.tab](state, actions, $("#panel").clientWidth));

function showTab(name) {
  state.tab = name;
  draw();
  refresh();
}

function onSubmit(element, action) {
  element.addEventListener("submit", (event) => {
    event.preventDefault();
    action();
  });
}

onSubmit(form, actions.connect);
onSubmit($("#login"), () => {
  sessionStorage.setItem("token", $("#login").elements.token.value.replace(/[^!-~]/g, ""));
  refresh();
});
$("#zoom-in").addEventListener("click", () => map.zoom(1.5));
$("#zoom-out").addEventListener("click", () => map.zoom(1 / 1.5));
document.addEventListener("keydown", ({ key }) => key === "Escape" && state.topology && select({}));
setInterval(() => state.tab === "Bookings" && drawPanel(), 2000);
follow(refresh);
