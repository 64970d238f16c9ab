// Why an algorithm chose as it did: its candidates, in a card and on the map.
import { html, svg } from "./dom.js";
import { pairsAlong, reasonsOf } from "./selection.js";
import { button, chip, facts, muted, pointer, row, subheading } from "./widgets.js";
import { capitalized, clock, counted, routeOf } from "./words.js";

const GAP = 5;

// Candidates that differ only in their wavelengths have one line on the map, and one number.
const distinctRoutes = (candidates) => [...Map.groupBy(candidates, ({ route }) => JSON.stringify(route)).values()];

export const whyButton = (view, actions) =>
  (view.selected.why || reasonsOf(view).entries.length > 0) && button("Why?", actions.toggleWhy, { "aria-pressed": String(Boolean(view.selected.why)) });

const score = ([name, value]) => `${name.replaceAll("_", " ")} ${value.toLocaleString([], { maximumFractionDigits: 3 })}`;

export function explanation(view, actions) {
  const [reasons, { why }] = [reasonsOf(view), view.selected];
  const entry = reasons.entries[reasons.shown];
  if (!entry) return null;
  const routes = distinctRoutes(entry.candidates);
  const nameOf = ({ role }, place, all) => `${role === "backup" ? "Backup" : "Lightpath"} ${all.slice(0, place + 1).filter((one) => one.role === role).length}`;
  const tab = (one, place, all) => pointer(nameOf(one, place, all), () => actions.amend({ why: { entry: place } }), { "aria-pressed": String(place === reasons.shown) });
  function line({ route, wavelengths, width, scores, chosen, remark, segments }, place) {
    const isPicked = place === why.candidate;
    const pick = () => actions.amend({ why: { ...why, candidate: isPicked ? undefined : place } });
    const words = [html("b", { class: "number" }, routes.findIndex((alike) => alike.includes(entry.candidates[place])) + 1), html("span", {}, routeOf(route), " ", [...new Set(wavelengths)].map((one) => chip(one, width)), chosen && html("b", {}, " chosen"))];
    const stretches = segments.map((one) => facts(`${routeOf(one.route)}: ${one.wavelength ? `λ${one.wavelength}` : "none free"}${one.chosen ? ", taken" : ""}`));
    return html("li", {}, button(words, pick, { "aria-pressed": String(isPicked) }), facts(...Object.entries(scores).map(score), remark), isPicked && stretches);
  }
  return html(
    "section",
    { id: "why" },
    subheading(`Why, as it was at ${clock(reasons.time)}`),
    reasons.entries.length > 1 && row(reasons.entries.map(tab)),
    html("p", {}, capitalized(entry.decided_by)),
    html("ol", { "data-arrows": true }, entry.candidates.map(line)),
    entry.omitted > 0 && muted(`and ${counted(entry.omitted, "more candidate")}`),
  );
}

// Each route is a dotted line beside the links, with its number on the hop that it shares least.
export function candidateLines(candidates, at) {
  const routes = distinctRoutes(candidates).map((alike, place) => ({ route: alike[0].route, place, isPicked: alike.some((one) => one.isPicked) }));
  const [uses, tags] = [Map.groupBy(routes.flatMap(({ route }) => pairsAlong(route)), (key) => key), new Map()];
  const drawable = routes.filter(({ route }) => route.length > 1 && route.every((node) => at.has(node)));
  const drawn = drawable.map(({ route, place, isPicked }) => {
    const shift = GAP * (1 + ((place >> 1) % 3) / 2) * (place % 2 ? 1 : -1);
    const points = route.map((node) => at.get(node).map((value) => value + shift));
    const keys = pairsAlong(route);
    const crowding = keys.map((key) => uses.get(key).length + 10 * (tags.get(key) ?? 0));
    const hop = crowding.indexOf(Math.min(...crowding));
    const earlier = tags.get(keys[hop]) ?? 0;
    tags.set(keys[hop], earlier + 1);
    const along = 0.5 + 0.15 * Math.ceil(earlier / 2) * (earlier % 2 ? 1 : -1);
    const [x, y] = [0, 1].map((axis) => points[hop][axis] + (points[hop + 1][axis] - points[hop][axis]) * along);
    const kind = isPicked ? "picked" : "";
    return [
      svg("polyline", { class: `candidate ${kind}`, points: points.join(" ") }),
      svg("g", { class: `number ${kind}`, transform: `translate(${x} ${y})` }, svg("circle", { r: 8 }), svg("text", { y: 4, class: "middle" }, place + 1)),
    ];
  });
  return [drawn.map(([line]) => line), drawn.map(([, tag]) => tag)];
}
