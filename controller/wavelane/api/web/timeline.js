// Bookings on a timeline.
import { empty, endsOf, pressable, svg } from "./dom.js";

const [LEFT, TOP, ROW, TICKS] = [230, 26, 26, 6];

export function timeline(state, actions, room) {
  const bookings = state.connections.filter(({ start, end }) => start || end).slice(-200);
  if (!bookings.length) return empty("No bookings. Give a connection a start or an end under “Book for a time”.");

  const now = Date.now();
  const spans = bookings.map((one) => [Date.parse(one.start ?? one.created), one.end ? Date.parse(one.end) : Infinity]);
  const moments = [now, ...spans.flat().filter(Number.isFinite)];
  const slack = Math.max((Math.max(...moments) - Math.min(...moments)) * 0.06, 5000);
  const [first, last] = [Math.min(...moments) - slack, Math.max(...moments) + slack];
  const [width, height] = [Math.max(room, 700) - 4, TOP + ROW * bookings.length + 18];
  const x = (moment) => LEFT + ((Math.min(moment, last) - first) / (last - first)) * (width - LEFT);
  const style = last - first > 864e5 ? { dateStyle: "short", timeStyle: "short" } : { timeStyle: "medium" };

  const ticks = Array.from({ length: TICKS }, (_, i) => first + ((last - first) * i) / TICKS).map((moment) => [
    svg("line", { x1: x(moment), x2: x(moment), y1: TOP - 6, y2: height - 14, class: "rule" }),
    svg("text", { x: x(moment), y: 14, class: "axis" }, new Date(moment).toLocaleString([], style)),
  ]);
  const bars = bookings.map((booking, row) => {
    const [[start, end], y] = [spans[row], TOP + row * ROW];
    const label = `${endsOf(booking)}, ${booking.state}`;
    return svg(
      "g",
      { class: "booking", ...pressable(`booking ${booking.id}`, label, () => actions.selectConnection(booking.id)) },
      svg("title", {}, label),
      svg("text", { x: LEFT - 10, y: y + 13, class: "end" }, endsOf(booking).slice(0, 34)),
      svg("rect", { x: x(start), y, width: Math.max(x(end) - x(start), 3), height: ROW - 8, rx: 4, class: booking.state }),
    );
  });
  return svg(
    "svg",
    { width, height },
    ticks,
    bars,
    svg("line", { x1: x(now), x2: x(now), y1: TOP - 6, y2: height - 14, class: "now" }),
    svg("text", { x: x(now) - 10, y: height - 2, class: "axis" }, "now"),
  );
}
