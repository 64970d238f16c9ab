// How the page says things.

function endOf(connection, end) {
  const [node, port, vlan] = [end, `${end}_port`, `${end}_vlan`].map((field) => connection[field]);
  return port && (connection.service === "ethernet" || port > 1) ? `${node}:${port}${vlan ? ` VLAN ${vlan}` : ""}` : node;
}

export const endsOf = (connection) =>
  `${endOf(connection, "source")} ${connection.bidirectional ? "↔" : "→"} ${endOf(connection, "destination")}`;

export const titleOf = (connection) => (connection.name ? `${connection.name} (${endsOf(connection)})` : endsOf(connection));

export const linkName = (link) => `${link.a} – ${link.b}`;

// A list as its field takes it. A link may be the pair of its ends.
export const namesText = (names) => names?.map((one) => (Array.isArray(one) ? linkName({ a: one[0], b: one[1] }) : one)).join(", ");

export const probeVerdict = ({ value, problem }) =>
  value?.delivered ? "delivered" : (problem?.detail ?? value.frames.find((frame) => frame.fault)?.fault ?? "not delivered");

export const linkState = (link) => link.state.replaceAll("_", " ");

export function switchState({ connected, passes_light: passesLight }) {
  if (connected) return "connected";
  return passesLight === false ? "dead" : "not connected";
}

export const percent = (share) => `${(100 * share).toFixed(share > 0 && share < 0.1 ? 2 : 0)}%`;

// Runs are compared by their losses, which may be close or tiny.
export const finePercent = (share) => `${Number((100 * share).toPrecision(4))}%`;

export const counted = (number, noun, plural = `${noun}s`) => `${number.toLocaleString()} ${number === 1 ? noun : plural}`;

export const slots = (first, width = 1) => (width > 1 ? `λ${first}–${first + width - 1}` : `λ${first}`);

export const km = (length) => `${Math.round(length).toLocaleString()} km`;

export const terahertz = (frequency) => `${Number(frequency.toFixed(5))} THz`;

export const routeOf = (route) => route.join("\u00a0› ");

// As a field for a date and a time takes it.
export const localTime = (moment) => new Date(Date.parse(moment) - 60_000 * new Date(moment).getTimezoneOffset()).toISOString().slice(0, 19);

export const clock = (moment) => new Date(moment).toLocaleTimeString();

export const shortened = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);

export const capitalized = (sentence) => sentence.charAt(0).toUpperCase() + sentence.slice(1);

// Whether its channels are slots, of which a lightpath takes several.
export const isFlexible = ({ spacing, guard, modes }) =>
  spacing < 37.5 || guard > 0 || modes.some((mode) => mode.gbps_per_slot || mode.width > 1);

export const channelNoun = (topology) => (isFlexible(topology) ? "slot" : "wavelength");
