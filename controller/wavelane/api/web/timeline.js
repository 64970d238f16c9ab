// Bookings on a timeline.
import { worstFirst } from "./connections.js";
import { html, svg } from "./dom.js";
import { steady } from "./hand.js";
import { shape, stateSign } from "./signs.js";
import { empty, paged, pressable } from "./widgets.js";
import { endsOf, shortened, titleOf } from "./words.js";

const [TOP, ROW, TICK_GAP] = [20, 24, 80];
const [SECOND, MINUTE, HOUR, DAY, MONTH, YEAR] = [1e3, 6e4, 36e5, 864e5, 2592e6, 31536e6];
// For each unit: its length, its place among the arguments of `Date`, and the round steps in it.
const UNITS = [
  [SECOND, 5, [1, 2, 5, 10, 15, 30]],
  [MINUTE, 4, [1, 2, 5, 10, 15, 30]],
  [HOUR, 3, [1, 2, 3, 6, 12]],
  [DAY, 2, [1, 2, 7, 14]],
  [MONTH, 1, [1, 2, 3, 6]],
  [YEAR, 0, [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 5000]],
];

// Round moments of the local clock and calendar, at least `gap` apart, each with its label.
export function ticks(first, last, gap) {
  const steps = UNITS.flatMap(([unit, place, counts]) => counts.map((count) => [unit, place, count]));
  const [unit, place, count] = steps.find(([length, , times]) => length * times >= gap) ?? steps.at(-1);
  const from = new Date(first);
  const fields = [from.getFullYear(), from.getMonth(), from.getDate(), from.getHours(), from.getMinutes(), from.getSeconds()].slice(0, place + 1);
  fields[place] -= (fields[place] - (unit === DAY ? 1 : 0)) % count;
  const found = new Map();
  for (let moment = from; moment <= last; fields[place] += count) {
    moment = new Date(fields[0], fields[1] ?? 0, ...fields.slice(2));
    if (moment >= first && moment <= last) found.set(moment.getTime(), moment.toLocaleString([], styleOf(moment, unit)));
  }
  return [...found];
}

function styleOf(moment, unit) {
  if (unit >= MONTH) return { year: "numeric", month: unit === MONTH ? "short" : undefined };
  const isMidnight = !(moment.getHours() || moment.getMinutes() || moment.getSeconds());
  return unit === DAY || isMidnight ? { month: "short", day: "numeric" } : { timeStyle: unit === SECOND ? "medium" : "short" };
}

export function timeline(mirror, view, actions, room) {
  const held = steady("bookings", worstFirst(mirror.where(({ start, end }) => start || end)), ({ id }) => id);
  const all = held.map((one) => (mirror.connections.has(one.id) ? one : { ...one, state: "released" }));
  if (!all.length) return empty("No bookings. Give a connection a start or an end under “More options”.");

  const [[bookings, more], now] = [paged("bookings", all, view, actions), Date.now()];
  const spans = bookings.map((one) => [Date.parse(one.start ?? one.created), one.end ? Date.parse(one.end) : Infinity]);
  const moments = [now, ...spans.flat().filter(Number.isFinite)];
  const slack = Math.max((Math.max(...moments) - Math.min(...moments)) * 0.06, 5000);
  const [first, last] = [Math.min(...moments) - slack, Math.max(...moments) + slack];
  const [{ width }, left, height] = [room, Math.min(room.width * 0.38, 240), ROW * bookings.length + 18];
  const x = (moment) => left + ((Math.min(moment, last) - first) / (last - first)) * (width - left);
  const marked = ticks(first, last, ((last - first) * TICK_GAP) / (width - left)).filter(([moment]) => x(moment) < width - 30);

  const bars = bookings.map((booking, row) => {
    const [[start, end], y] = [spans[row], row * ROW + 2];
    const label = `${titleOf(booking)}, ${booking.state}`;
    return svg(
      "g",
      { key: booking.id, class: "booking", ...pressable(label, () => actions.selectConnection(booking.id)) },
      svg("title", {}, label),
      svg("text", { x: left - 26, y: y + 12, class: booking.id === view.selected.connection ? "end strong" : "end" }, shortened(booking.name ?? endsOf(booking), Math.floor((left - 26) / 6.6))),
      shape(stateSign(booking.state) ?? "over", `translate(${left - 13} ${y + 8}) scale(0.8)`),
      svg("rect", { x: x(start), y, width: Math.max(x(end) - x(start), 3), height: ROW - 8, rx: 4, class: booking.state }),
    );
  });
  return [
    html("div", { class: "pinned" }, svg("svg", { width, height: TOP }, marked.map(([moment, label]) => svg("text", { x: x(moment), y: 12, class: "axis middle tick" }, label)))),
    svg(
      "svg",
      { width, height, "data-steady": "bookings", "data-arrows": true },
      marked.map(([moment]) => svg("line", { x1: x(moment), x2: x(moment), y2: height - 14, class: "rule" })),
      bars,
      svg("line", { x1: x(now), x2: x(now), y2: height - 14, class: "now" }),
      svg("text", { x: x(now), y: height - 2, class: "axis middle" }, "now"),
    ),
    more,
  ];
}
