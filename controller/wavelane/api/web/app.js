// What the user is looking at, and drawing it all.
import { actionsOn } from "./actions.js";
import { card } from "./cards.js";
import { connectionList, stateFilter } from "./connections.js";
import { $, html, redraw } from "./dom.js";
import { faultStrip, tallies, verdict } from "./faults.js";
import { feed } from "./feed.js";
import { field, form, markOldRefusals } from "./forms.js";
import { keepingFocus, watchHand } from "./hand.js";
import { links } from "./links.js";
import { mapLegend, NetworkMap } from "./map.js";
import { Mirror } from "./mirror.js";
import { nodes } from "./nodes.js";
import { obs } from "./obs.js";
import { notice, question } from "./questions.js";
import { newConnectionForm } from "./request.js";
import { marks } from "./selection.js";
import { badge } from "./signs.js";
import { spectrum } from "./spectrum.js";
import { timeline } from "./timeline.js";
import { twin } from "./twin.js";
import { button } from "./widgets.js";
import { channelNoun, counted } from "./words.js";

const PANELS = { Spectrum: spectrum, Events: feed, Bookings: timeline, Nodes: nodes, Links: links, TWIN: twin, OBS: obs };
const TABS_WITH_FORMS = ["TWIN", "OBS"];

// `pending` names the changes that await their answer, and `pages` says how much of each long list is shown.
// `reasons` has the explanations of the connections that were set up here.
const view = { tab: "Spectrum", selected: {}, filter: null, search: "", pages: new Map(), pending: new Set(), reasons: new Map(), obsRuns: [] };

function drawHeader() {
  const { status, topology, problem } = mirror;
  const silence = problem && (problem.status === 401 ? "Not signed in" : "The controller does not answer");
  const [kind, words] = silence ? ["failure", silence] : verdict(status);
  redraw($("#status"), badge(kind, words));
  redraw($("#tallies"), !silence && tallies(status));
  document.title = kind === "well" ? "Wavelane" : `${words} · Wavelane`;
  Object.assign($("#faults"), { className: kind, hidden: $("main").hidden });
  if (!topology) return;
  redraw($("#faults"), faultStrip(mirror, view, actions));
  redraw($("#network"), [topology.name, counted(topology.nodes.length, "node"), counted(topology.wavelengths, channelNoun(topology))].join(" · "));
}

function drawLogin(isLockedOut) {
  const wasShown = $("#login");
  const fields = [field("token", "This controller needs its token", { type: "password", required: true }), html("button", { class: "primary" }, "Sign in")];
  redraw($("#gate"), isLockedOut && form({ id: "login", class: "card" }, actions.signIn, fields));
  if (!wasShown) $("#login input")?.focus();
}

const draw = () => keepingFocus(drawAll);

function drawAll() {
  const isLockedOut = mirror.problem?.status === 401;
  Object.assign($("main"), { hidden: isLockedOut || !mirror.topology, className: mirror.problem ? "stale" : "" });
  drawLogin(isLockedOut);
  drawHeader();
  if ($("main").hidden) return;
  const [marked, selected] = [marks(mirror, view), card(mirror, view, actions)];
  // The form keeps what it holds while a card has its place. A proposal needs that only to say why.
  $("#new").hidden = Boolean(selected && (!view.selected.request || view.selected.why));
  redraw($("#new-form"), newConnectionForm(mirror, $("#connect")?.elements, actions));
  redraw($("#detail"), selected);
  redraw($("#legend"), mapLegend(mirror.topology, marked));
  map.draw(mirror.topology, marked);
  redraw($("#states"), stateFilter(mirror, view, actions));
  redraw($("#connections"), connectionList(mirror, view, actions));
  redraw($("#tabs"), Object.keys(PANELS).map((name) => button(name, () => actions.showTab(name), { role: "tab", "aria-selected": String(name === view.tab) })));
  redraw($("#question"), view.question && question(view.question, actions));
  redraw($("#notice"), view.notice && notice(view.notice, actions));
  drawPanel();
  markOldRefusals();
}

// A tab that has a form is hidden and not removed, so that the form keeps its values and its message.
const panels = new Map();

function drawPanel() {
  const { clientWidth: width, clientHeight: height, scrollTop: top } = $("#panel");
  if (!width) return;
  for (const tab of panels.keys()) if (!TABS_WITH_FORMS.includes(tab)) panels.delete(tab);
  panels.set(view.tab, PANELS[view.tab](mirror, view, actions, { width, height, top }));
  redraw($("#panel"), [...panels].map(([tab, content]) => html("div", { key: tab, id: tab.toLowerCase(), hidden: tab !== view.tab }, content)));
}

// Many answers may come within a frame. A hidden tab has no frames, but its title is seen.
let frame;
function drawSoon() {
  cancelAnimationFrame(frame);
  frame = requestAnimationFrame(draw);
  if (document.hidden) drawHeader();
}

const mirror = new Mirror(drawSoon);
const actions = actionsOn(mirror, view, draw);
const map = new NetworkMap($("#map"), actions);

watchHand(draw);
$("#search").addEventListener("input", ({ target }) => {
  $("#connections").scrollTo(0, 0);
  actions.change({ search: target.value });
});
$("#start-new").addEventListener("click", () => {
  actions.clear();
  $("#connect select").focus();
});
$("#zoom-in").addEventListener("click", () => map.zoom(1.5));
$("#zoom-out").addEventListener("click", () => map.zoom(1 / 1.5));
$("#question").addEventListener("close", ({ target }) => target.open || actions.change({ question: null }));
$("#panel").addEventListener("scroll", () => view.tab === "Spectrum" && drawPanel());
document.addEventListener("keydown", ({ key, target }) => key === "Escape" && mirror.topology && !$("#question").open && !target.matches("#search") && actions.clear());
new ResizeObserver(() => mirror.topology && drawSoon()).observe($("#panel"));
