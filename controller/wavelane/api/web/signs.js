// The signs for well and unwell. Each has a shape of its own, so that none depends on its colour.
import { html, svg } from "./dom.js";
import { pointer } from "./widgets.js";
import { capitalized, clock, linkState, switchState } from "./words.js";

const DISC = "M-8 0a8 8 0 1 0 16 0a8 8 0 1 0-16 0";
const SHAPES = {
  failure: [DISC, "M-3.2-3.2l6.4 6.4m0-6.4l-6.4 6.4"],
  warning: ["M0-8.5l9 15.5h-18z", "M0-2.8v3.6m0 3.3v.1"],
  paused: ["M-7-7h14v14h-14z", "M-2.3-3v6m4.6-6v6"],
  well: [DISC, "M-3.6.2l2.6 2.6 4.6-5.4"],
  waiting: [DISC, "M0-4v4l3 2"],
  over: [DISC, "M-3.5 0h7"],
};
const OF_LINK = { up: "well", out_of_service: "paused", partly_cut: "warning", not_seen: "warning" };
const OF_CONNECTION = { active: "well", down: "failure", scheduled: "waiting", ended: "over" };

export const linkSign = (link) => OF_LINK[link.state] ?? "failure";
export const stateSign = (state) => OF_CONNECTION[state];
export const switchSign = (datapath) => ({ connected: "well", dead: "failure" })[switchState(datapath)] ?? "warning";

export const shape = (kind, transform) =>
  svg("g", { class: `sign ${kind}`, transform }, SHAPES[kind].map((d) => svg("path", { d })));

export const sign = (kind) => svg("svg", { class: "icon", viewBox: "-10 -10 20 20", "aria-hidden": "true" }, shape(kind));

export const badge = (kind, text) => html("span", { class: `badge ${kind}` }, sign(kind), text);

export const caution = (words, hasFailed) => html("p", { class: "caution" }, sign(hasFailed ? "failure" : "warning"), capitalized(words));

export const cautions = (sentences, hasFailed) => sentences.map((words) => caution(words, hasFailed));

// For an answer that may no longer be so.
export const oldMark = ({ time, whyOld }, askAgain) =>
  html("p", { class: "caution outdated" }, sign("warning"), html("span", {}, `Old: ${whyOld()} since ${clock(time)}. `, pointer("Ask again", askAgain)));

// For an answer that has come in place of what the user had agreed to.
export const objectionMark = ({ isObjection, value }) => isObjection && value && html("div", { role: "alert" }, caution("nothing was done, since it would now do more harm. Confirm again if you still want it"));

export const linkBadge = (link) => badge(linkSign(link), linkState(link));

export const switchBadge = (datapath) => badge(switchSign(datapath), switchState(datapath));

export const isInDoubt = ({ state, warnings }) => state !== "down" && state !== "ended" && warnings.length > 0;

export const connectionBadge = (connection) =>
  isInDoubt(connection) ? badge("warning", `${connection.state}, warning`) : badge(stateSign(connection.state), connection.state);
