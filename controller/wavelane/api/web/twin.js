// TWIN: its demands, the nodes' tables, and the card of a demand with its trees and slots.
import { call, ticketFor, url } from "./api.js";
import { html, svg } from "./dom.js";
import { checkbox, form, numberField } from "./forms.js";
import { steady } from "./hand.js";
import { removing } from "./questions.js";
import { endFields, namesWith } from "./request.js";
import { demandKey, flowsOnTrees } from "./selection.js";
import { badge, cautions } from "./signs.js";
import { button, chip, colorOf, columns, empty, facts, heading, listed, paged, pointer, row, subheading, table } from "./widgets.js";
import { counted, percent, routeOf } from "./words.js";

// Each pair's flows. One that has no way may have none.
function demandsOf(plan) {
  const [flows, down] = [Map.groupBy(plan?.flows ?? [], demandKey), new Set(plan?.down.map(demandKey))];
  return [...new Set([...flows.keys(), ...down])].map((key) => {
    const [source, destination] = JSON.parse(key);
    return { key, source, destination, title: `${source} → ${destination}`, flows: flows.get(key) ?? [], isDown: down.has(key) };
  });
}

const shareOf = (flows) => flows.length > 0 && percent(flows.reduce((sum, { bandwidth }) => sum + bandwidth, 0));

const removeButton = ({ source, destination, title }, actions) =>
  button("Remove", () => actions.ask(removing(`the TWIN demand ${title}`, "its slots become free, and the other flows stay as they are", url`/v1/twin/demands?source=${source}&destination=${destination}`)));

function demandForm({ topology }, view, actions) {
  async function add({ replan, ...demand }, element) {
    const [{ headers, spend }, { selected }] = [ticketFor(demand), view];
    const send = () =>
      call("POST", url`/v1/twin/demands?replan=${replan}`, demand, headers).catch((failure) => {
        throw failure.status ? failure : { detail: `${failure.detail}. It is safe to try again: the same values make no second demand` };
      });
    const { problem } = await actions.perform("Adding a TWIN demand", send, element);
    if (problem) return;
    spend();
    if (view.selected === selected) actions.select({ demand: demandKey(demand) });
  }
  return form(
    { id: "add-demand", class: "inline", "aria-label": "New TWIN demand" },
    add,
    endFields(namesWith("twin-edge", topology)),
    numberField("bandwidth", "Bandwidth, in wavelengths", { min: 0, step: "any", required: true, value: 0.25 }),
    html("button", { class: "outlined" }, "Add the demand"),
    checkbox("replan", "Replan if it does not fit"),
  );
}

function routingTables(mirror, view, actions) {
  const chosen = flowsOnTrees(mirror.twin, view.selected.demand);
  const isShown = (node, entry) => !chosen.length || chosen.some((flow) => flow.wavelength === entry.wavelength && flow.destination === entry.destination && flow.route.includes(node));
  const entries = Object.entries(mirror.detail("/v1/twin/tables").value?.tables ?? {}).flatMap(([node, own]) => own.filter((entry) => isShown(node, entry)).map((entry) => ({ node, ...entry })));
  const [shown, more] = paged("twin tables", entries, view, actions);
  const line = ({ node, wavelength, previous, next }, key) => [key, node, chip(wavelength), previous ?? "(client)", next ?? "(client)"];
  return [table("tables", ["Table of", "Wavelength", "From", "To"], shown.map(line)), more];
}

export function twin(mirror, view, actions) {
  const plan = mirror.twin;
  const demands = demandsOf(plan).sort((a, b) => a.title.localeCompare(b.title, [], { numeric: true }));
  const [[shown, more], present] = [paged("demands", steady("demands", demands, ({ key }) => key), view, actions), new Set(demands)];
  const line = (demand) => [
    demand.key,
    pointer(demand.title, () => actions.select({ demand: demand.key }), { "aria-pressed": String(demand.key === view.selected.demand) }),
    shareOf(demand.flows),
    !present.has(demand) ? badge("over", "removed") : demand.isDown ? badge("failure", "down") : [...new Set(demand.flows.map((flow) => flow.wavelength))].map((one) => chip(one)),
    present.has(demand) && removeButton(demand, actions),
  ];
  return [
    demandForm(mirror, view, actions),
    empty(plan ? `${plan.algorithm}: ${counted(plan.trees, "tree")} on ${counted(plan.wavelengths, "wavelength")}, with a lower bound of ${plan.lower_bound}.` : "No TWIN plan. The first demand starts one."),
    shown.length > 0 && columns(
      html("div", { "data-steady": "demands", "data-arrows": true }, table("demands", ["Demand", "Share", "Wavelengths", ""], shown.map(line)), more),
      plan && routingTables(mirror, view, actions),
    ),
  ];
}

// One frame as the destination receives it. A slot that runs over its end goes on at the start.
function frame(flows, length, key) {
  const share = (time) => `${(100 * time) / length}%`;
  const slot = (flow) => [0, length].map((shift) =>
    svg("rect", { x: share((flow.slot.arrives_at % length) - shift), width: share(flow.slot.length), height: 18, fill: colorOf(flow.wavelength), class: demandKey(flow) === key ? "slot chosen" : "slot" }, svg("title", {}, flow.source)));
  return svg(
    "svg",
    { class: "frame", role: "img", "aria-label": "The slots of a frame, as they arrive" },
    svg("rect", { class: "track", width: "100%", height: 18 }),
    flows.map(slot),
    svg("text", { y: 30, class: "axis" }, "0"),
    svg("text", { x: "100%", y: 30, class: "axis end" }, `${length.toLocaleString()} µs`),
  );
}

export function demandCard(key, mirror, view, actions) {
  const plan = mirror.twin;
  const demand = demandsOf(plan).find((one) => one.key === key);
  if (!demand) return null;
  const source = (flow) => (demandKey(flow) === key ? html("b", {}, flow.source) : pointer(flow.source, () => actions.select({ demand: demandKey(flow) })));
  const line = (flow, place) => [place, [chip(flow.wavelength), " ", source(flow)], ...[flow.slot.sends_at, flow.slot.arrives_at, flow.slot.length].map((time) => time.toFixed(1))];
  const trees = [...Map.groupBy(flowsOnTrees(plan, key), ({ tree }) => tree)];
  const [shown, more] = paged("trees", trees, view, actions);
  return [
    heading(`TWIN: ${demand.title}`, demand.isDown ? badge("failure", "down") : badge("well", "active")),
    row(removeButton(demand, actions)),
    cautions(plan.warnings),
    facts(demand.flows.length > 0 && `${shareOf(demand.flows)} of a wavelength`, listed([...new Set(demand.flows.map(({ route }) => routeOf(route)))], "; ")),
    shown.map(([tree, flows]) => [
      subheading(`Tree ${tree} to ${demand.destination}`),
      frame(flows, plan.frame_us, key),
      table("slots", ["Source", "Sends at", "Arrives at", "For µs"], flows.toSorted((a, b) => a.slot.arrives_at - b.slot.arrives_at).map(line)),
    ]),
    more,
  ];
}
