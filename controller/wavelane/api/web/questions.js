// What the page asks before a change that cannot be taken back, and what it tells afterwards.
import { call, url } from "./api.js";
import { $, html } from "./dom.js";
import { caution, objectionMark, oldMark, sign } from "./signs.js";
import { button, empty, facts, listed, muted, row, sentence, table } from "./widgets.js";
import { capitalized, clock, counted, routeOf, slots, titleOf } from "./words.js";

const MOST_NAMED = 100;

export function question({ title, label, preview, answer, body, isEmpty, isChecking }, actions) {
  const isReady = !preview || (answer?.value && !isEmpty?.(answer.value));
  const content = answer?.problem ? caution(answer.problem.detail, true) : preview && !answer ? empty("Working out what would happen…") : body(answer?.value);
  return [
    html("p", { id: "question-title" }, html("b", {}, title)),
    html("div", { class: preview ? "preview" : "" }, answer && objectionMark(answer), answer?.isOld() && oldMark(answer, actions.previewAgain), content),
    row(button("Cancel", () => $("#question").close(), { autofocus: true }), button(label, actions.agree, { class: "primary", disabled: !isReady, "aria-disabled": isChecking && "true" })),
  ];
}

export const notice = ({ kind, words, time }, actions) =>
  html("p", { class: `card ${kind}` }, sign(kind), html("span", {}, capitalized(words), " ", muted(clock(time))), button("×", () => actions.change({ notice: null }), { class: "plain close", "aria-label": "Dismiss" }));

const named = (mirror, id) => (mirror.connections.has(id) ? titleOf(mirror.connections.get(id)) : id);

export const releasing = (connection) => ({
  title: `Release ${titleOf(connection)}?`,
  label: "Release",
  body: () => sentence("its channels become free, and its history is forgotten"),
  send: () => call("DELETE", url`/v1/connections/${connection.id}`),
});

// `path` is that of a link or a node.
export function maintenance(mirror, subject, path) {
  const FATES = [["lost", "failure", "would lose their way"], ["unprotected", "warning", "would be a backup short"], ["interrupted", "warning", "would be dark for a moment"], ["moved", "well", "would move first"]];
  const fate = (ids, kind, words) => ids.length > 0 && [
    html("p", { class: "caution" }, sign(kind), html("b", {}, `${counted(ids.length, "connection")} ${ids.length > 1 ? words : words.replace("their", "its")}`)),
    facts(listed(ids.slice(0, MOST_NAMED).map((id) => named(mirror, id))), ids.length > MOST_NAMED && "and more"),
  ];
  return {
    title: `Take ${subject} out of service?`,
    label: "Take out of service",
    preview: () => call("PATCH", `${path}?dry_run=true`, { up: false }),
    body: (impact) => [
      FATES.map(([name, kind, words]) => fate(impact[name], kind, words)),
      FATES.every(([name]) => !impact[name].length) && sentence("no connection would be touched"),
      (mirror.twin || mirror.obs) && empty("TWIN flows and OBS routes move too, and are not listed."),
    ],
    harmsOf: ({ lost, unprotected }) => [...unprotected, ...lost, ...lost.map((id) => `${id} lost`)],
    send: () => call("PATCH", path, { up: false }),
    outcome: ({ moved, lost, unprotected }) => [lost.length ? "warning" : "well", `took ${subject} out of service: ${moved.length} moved, ${lost.length} lost, ${unprotected.length} unprotected`],
  };
}

export function defragmenting(mirror) {
  const place = (route, wavelengths) => `${routeOf(route)}, ${[...new Set(wavelengths)].map((one) => slots(one)).join(" ")}`;
  const line = (move, key) => [key, [named(mirror, move.connection), move.role === "backup" && muted(" backup")], place(move.old_route, move.old_wavelengths), place(move.route, move.wavelengths)];
  return {
    title: "Defragment the spectrum?",
    label: "Make these moves",
    preview: () => call("POST", "/v1/defragmentations?dry_run=true", {}),
    isEmpty: ({ moves }) => !moves.length,
    body: ({ moves }) => (moves.length ? table("", ["Connection", "From", "To"], moves.map(line)) : sentence("no move would shorten a route or close a gap")),
    send: () => call("POST", "/v1/defragmentations", {}),
    outcome: ({ moves }) => ["well", `defragmented by ${counted(moves.length, "move")}`],
  };
}

export const removing = (subject, consequence, path) => ({
  title: `Remove ${subject}?`,
  label: "Remove",
  body: () => sentence(consequence),
  send: () => call("DELETE", path),
});
