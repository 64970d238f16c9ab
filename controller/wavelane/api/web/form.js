// The form for a new connection.
import { html } from "./dom.js";
import { isFlexible } from "./words.js";

// `choices` are pairs of a value and its label. What the user has chosen stays, if it can.
function offer(select, choices, initial) {
  const [values, chosen] = [choices.map(([value]) => value), select.value];
  if (JSON.stringify([...select.options].map(({ value }) => value)) === JSON.stringify(values)) return;
  select.replaceChildren(...choices.map(([value, label]) => html("option", { value }, label ?? value)));
  select.value = values.includes(chosen) ? chosen : values.at(initial);
}

export function fitForm({ elements }, topology) {
  const ends = topology.nodes.filter(({ roles }) => roles.includes("roadm")).map(({ name }) => [name]);
  offer(elements.source, ends, 0);
  offer(elements.destination, ends, -1);
  offer(elements.algorithm, [["", "(default)"], ...topology.algorithms.map((name) => [name])], 0);
  const units = [topology.modes.length > 0 && ["gbps", "Gb/s"], isFlexible(topology) && ["width", "slots"]].filter(Boolean);
  offer(elements.unit, units, 0);
  for (const field of [elements.size, elements.unit]) field.closest("label").hidden = field.disabled = !units.length;
}

export function requestIn(form) {
  const { count, start, end, algorithm, name, size, unit, ...fields } = Object.fromEntries(new FormData(form));
  // What is left empty takes the API's default.
  for (const field of ["source_port", "destination_port", "source_vlan", "destination_vlan"]) {
    if (!fields[field].trim()) delete fields[field];
    else if (field.endsWith("vlan")) fields[field] = Number(fields[field]);
  }
  const time = (local) => (local ? new Date(local).toISOString() : null);
  return {
    ...fields,
    ...(size && { [unit]: Number(size) }),
    count: Number(count),
    algorithm: algorithm || null,
    name: name || null,
    start: time(start),
    end: time(end),
    // So that even `random` grants what it has proposed.
    seed: Math.floor(Math.random() * 2 ** 31),
  };
}
