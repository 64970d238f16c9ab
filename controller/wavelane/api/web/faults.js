// The top of the page: how the network is, and all that is wrong with it. The strip has the same
// height whatever it holds, so that a fault does not push the page about.
import { html } from "./dom.js";
import { isPointedAt, steady } from "./hand.js";
import { badge, sign } from "./signs.js";
import { button, muted, pointer } from "./widgets.js";
import { capitalized, clock, counted } from "./words.js";

const narrow = matchMedia("(max-width: 900px)");

export function verdict({ failures, warnings, ready }) {
  const counts = [failures && counted(failures, "failure"), warnings && counted(warnings, "warning")].filter(Boolean);
  if (counts.length) return [failures ? "failure" : "warning", counts.join(", ")];
  return ready ? ["well", "All is well"] : ["waiting", "Not ready yet"];
}

export function tallies({ datapaths, links }) {
  const tally = (well, all, words) => html("span", { class: well < all ? "short" : "" }, `${well} of ${all} ${words}`);
  return [tally(datapaths.connected, datapaths.expected, "switches connected"), tally(links.up, links.total, "links up")];
}

const remark = (kind, ...words) => html("p", { class: "caution" }, sign(kind), html("span", {}, words));

let rowsShown = 0;

export function faultStrip({ status, problem, heardAt }, view, actions) {
  if (problem) return remark("failure", `This is the network as it was at ${clock(heardAt)}. The page keeps trying.`);
  const show = { node: actions.selectNode, link: actions.selectLink, connection: actions.selectConnection, twin: () => actions.showTab("TWIN"), obs: () => actions.showTab("OBS") };
  const [{ showsAllFaults }, most] = [view, narrow.matches ? 2 : 4];
  const held = steady("faults", showsAllFaults ? status.faults : firstOfEachKind(status.faults, most), ({ detail }) => detail, showsAllFaults);
  const shown = showsAllFaults ? held : held.slice(0, Math.min((isPointedAt("faults") && rowsShown) || most, most));
  const present = new Set(status.faults.map(({ detail }) => detail));
  rowsShown = shown.length;
  if (!shown.length && !showsAllFaults) return status.ready ? remark("well", "Nothing is wrong. ", muted("Failures and warnings appear here.")) : remark("waiting", "The controller waits for its switches, or is checking them.");
  const rows = shown.map(({ severity, topic, subject, detail }) => {
    const words = present.has(detail) ? [sign(severity), html("span", {}, capitalized(detail))] : [sign("over"), html("s", {}, capitalized(detail))];
    return html("li", { key: detail, title: detail }, show[topic] ? button(words, () => show[topic](subject)) : html("div", {}, words));
  });
  const unshown = status.failures + status.warnings - shown.filter(({ detail }) => present.has(detail)).length;
  const label = showsAllFaults ? "Show less" : unshown ? `${unshown.toLocaleString()} more` : "In full";
  return [
    html("ul", { class: showsAllFaults ? "all" : "", "data-arrows": true }, rows, showsAllFaults && unshown > 0 && html("li", {}, badge("warning", `and ${unshown.toLocaleString()} more connections, in the list`))),
    pointer(label, () => actions.change({ showsAllFaults: !showsAllFaults }), { "aria-expanded": String(Boolean(showsAllFaults)) }),
  ];
}

// A dead switch's many links must not push the connections that it took down out of sight.
function firstOfEachKind(faults, most) {
  const ranked = ["failure", "warning"].flatMap((severity) => {
    const alike = faults.filter((fault) => fault.severity === severity);
    return [...[...Map.groupBy(alike, ({ topic }) => topic).values()].map(([first]) => first), ...alike];
  });
  const chosen = new Set([...new Set(ranked)].slice(0, most));
  return faults.filter((fault) => chosen.has(fault));
}
