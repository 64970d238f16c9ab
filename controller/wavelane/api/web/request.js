// The forms for a new connection and for changing one. Their fields have the API's names.
import { html } from "./dom.js";
import { checkbox, choice, field, form, numberField } from "./forms.js";
import { button, empty, row } from "./widgets.js";
import { isFlexible, localTime, namesText } from "./words.js";

const LISTS = ["route", "via", "avoid"];

export const namesWith = (role, { nodes }) => nodes.filter(({ roles }) => roles.includes(role)).map(({ name }) => name);

export function endFields(names) {
  return [choice("source", "From", names, names[0]), choice("destination", "To", names, names.at(-1))];
}

const timeField = (name, label, moment) => field(name, label, { type: "datetime-local", step: 1, max: "9999-12-30T00:00", value: moment && localTime(moment) });

const sizeFields = (topology, { gbps }) => [
  topology.modes.length > 0 && numberField("gbps", "Gb/s", { min: 0, step: "any", placeholder: "the least", value: gbps }),
  isFlexible(topology) && numberField("width", "Width in slots", { min: 1 }),
];

const protectionField = ({ protection }) => choice("protection", "Protection", ["none", "link", "node"], protection);

const pinFields = ({ wavelengths }, { route, via, avoid, wavelength }) => [
  field("route", "Route", { placeholder: "every node, with commas", value: namesText(route) }, "wide"),
  field("via", "Via", { placeholder: "nodes", value: namesText(via) }),
  field("avoid", "Avoid", { placeholder: "node, A – B, L1, group", value: namesText(avoid) }),
  numberField("wavelength", "Wavelength", { min: 1, max: wavelengths, value: wavelength }),
  choice("make_room", "Make room", [["", "(default)"], "yes", "no"]),
];

const termFields = ({ name, count = 1, priority = 0, revert, shared, preemptible }) => [
  field("name", "Name", { maxlength: 255, value: name }),
  numberField("count", "Lightpaths", { min: 1, required: true, value: count }),
  numberField("priority", "Priority", { required: true, value: priority }),
  numberField("revert", "Revert after seconds", { min: 0, step: "any", placeholder: "never", value: revert }),
  checkbox("shared", "Shared backup", shared),
  checkbox("preemptible", "Preemptible", preemptible),
];

function portFields(end, label, node) {
  const ports = node?.clients.map(({ port, name, state }) => [String(port), [port, name, state !== "up" && `(${state})`].filter(Boolean).join(" ")]) ?? [];
  return [
    choice(`${end}_port`, `${label} port`, [["", "(default)"], ...ports]),
    numberField(`${end}_vlan`, `${label} VLAN`, { min: 1, max: 4094, placeholder: end === "source" ? "the whole port" : "the same" }),
  ];
}

const isEdited = (one) => one && (one.options ? one.selectedIndex > 0 : one.type === "checkbox" ? one.checked !== one.defaultChecked : one.value !== one.defaultValue);

// `chosen` has the form's fields, once it has been drawn. A group that is closed shows if it is in use.
export function newConnectionForm({ topology }, chosen, actions) {
  const ends = namesWith("roadm", topology);
  const nodeAt = (end, initial) => topology.nodes.find(({ name }) => name === (chosen?.[end].value || ends.at(initial)));
  const group = (title, ...fields) => {
    const isInUse = fields.flat().some(({ attributes }) => isEdited(chosen?.[attributes.key]));
    return html("details", { name: "options" }, html("summary", { class: isInUse && "edited" }, title), html("div", { class: "fields" }, fields));
  };
  return form(
    { id: "connect", class: "fields", "aria-label": "New connection", oninput: actions.followForm },
    actions.propose,
    endFields(ends),
    sizeFields(topology, {}),
    protectionField({}),
    html("button", { class: "outlined" }, "Show the route"),
    html(
      "div",
      { class: "groups" },
      group("Wire and ports", choice("service", "Service", ["ip", "ethernet"]), html("span"), portFields("source", "Source", nodeAt("source", 0)), portFields("destination", "Destination", nodeAt("destination", -1))),
      group("Routing", pinFields(topology, {}), choice("algorithm", "Algorithm", [["", "(default)"], ...topology.algorithms]), numberField("max_km", "Max km", { min: 0, step: "any" })),
      group("More options", termFields({}), timeField("start", "Start"), timeField("end", "End"), checkbox("bidirectional", "Bidirectional", true)),
    ),
  );
}

export function changeForm({ topology }, connection, actions) {
  return form(
    { id: "change", class: "fields", "aria-label": "Change the connection" },
    actions.applyChange,
    row(html("button", { class: "primary" }, "Apply"), button("Cancel", actions.toggleChanging)),
    empty("It moves without a break. Pick nodes on the map to write its route. A pin stays until you empty its field."),
    pinFields(topology, connection.pins),
    sizeFields(topology, connection),
    protectionField(connection),
    timeField("end", "End", connection.end),
    termFields(connection),
  );
}

// Commas part the names, but for those within a name that the network has. A link that is written
// by its ends, in either order and with either dash, becomes their pair.
function namesIn(text, { nodes, links }, takesLinks) {
  const tidy = (name) => name.split(",").map((part) => part.trim()).join();
  const spellings = ({ a, b }) => [" – ", " - ", "–", "-"].flatMap((dash) => [a + dash + b, b + dash + a]).map((name) => [tidy(name), [a, b]]);
  const plain = [...nodes.map(({ name }) => name), ...links.flatMap(({ srlgs }) => srlgs)].map((name) => [tidy(name), name]);
  const known = new Map([...(takesLinks ? links.flatMap(spellings) : []), ...plain]);
  const [parts, names] = [tidy(text).split(","), []];
  while (parts.length) {
    const length = parts.findLastIndex((_, last) => known.has(parts.slice(0, last + 1).join())) + 1 || 1;
    const name = parts.splice(0, length).join();
    if (name) names.push(known.get(name) ?? name);
  }
  return names;
}

function typed([name, value], topology) {
  if (value && LISTS.includes(name)) return [name, namesIn(value, topology, name === "avoid")];
  if (value && name === "make_room") return [name, value === "yes"];
  return [name, value && name.endsWith("_port") ? Number(value) : value];
}

// What is left empty takes the API's default.
export const requestOf = (values, topology) =>
  Object.fromEntries(Object.entries(values).filter(([, value]) => value !== null).map((entry) => typed(entry, topology)));

// Only what the user has edited is sent, so that no one else's change is undone.
export function changeOf(values, initial, topology) {
  const edited = Object.entries(values).filter(([name, value]) => value !== initial[name]);
  return Object.fromEntries(edited.map((entry) => typed(entry, topology)));
}
