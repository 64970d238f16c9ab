// The events since the page was opened, the newest first.
import { html } from "./dom.js";
import { isPointedAt } from "./hand.js";
import { linkSign, sign, stateSign } from "./signs.js";
import { empty, muted, pointer } from "./widgets.js";
import { clock, counted, linkName, linkState, titleOf } from "./words.js";

const OF_CONNECTION = { moved: ["warning", "has moved"], changed: ["well", "was changed"], released: ["over", "was released"], ended: ["over", "has ended"] };
const OF_SWITCH = {
  connected: ["well", "has connected"],
  disconnected: ["warning", "has lost its connection"],
  dead: ["failure", "passes no light"],
  mended: ["warning", "had its rules mended"],
};
const OF_PLAN = {
  active: ["well", "is installed"],
  changed: ["well", "was changed"],
  moved: ["warning", "has moved"],
  lost: ["failure", "has a failure"],
  restored: ["well", "has recovered"],
  released: ["over", "was removed"],
  traffic: ["well", "has carried test traffic"],
};
const OF_CONTROLLER = { silent: ["failure", "The controller stopped answering"], back: ["well", "The controller answers again. Events may have been missed"] };

// Its sign, its sentence, and what a click on it does.
function told({ topic, change, connection, link, datapath, problem, why }, mirror, actions) {
  const cause = why ? `: ${why}` : "";
  if (connection) {
    const [kind, words] = OF_CONNECTION[change] ?? [stateSign(change), `is ${change}`];
    return [kind, `${titleOf(connection)} ${words}${cause}`, mirror.connections.has(connection.id) && (() => actions.selectConnection(connection.id))];
  }
  if (link) return [linkSign(link), `The link ${linkName(link)} is ${linkState(link)}`, () => actions.selectLink(link.id)];
  if (problem) return ["warning", `A request was refused: ${problem.detail}`];
  if (topic === "datapath") {
    const [[kind, words], device] = [OF_SWITCH[change] ?? ["warning", change], mirror.datapaths.find(({ id }) => id === datapath)];
    const subject = device ? `The ${device.kind === "converter-bank" ? "converter bank" : "switch"} of ${device.node}` : `Switch ${datapath}`;
    return [kind, `${subject} ${words}`, device && (() => actions.selectNode(device.node))];
  }
  if (topic === "topology") return ["warning", "A link or a node was forgotten"];
  if (topic === "controller") return OF_CONTROLLER[change];
  if (topic === "overflow") return ["warning", "Events came too fast, and some were missed"];
  const [kind, words] = OF_PLAN[change] ?? ["well", change];
  return [kind, `The ${topic === "twin" ? "TWIN plan" : "OBS band"} ${words}${cause}`, () => actions.showTab(topic.toUpperCase())];
}

let shown = [];

// Newer lines would push the one under the pointer away, so they wait until it has left.
export function feed(mirror, _view, actions) {
  if (!mirror.events.length) return empty("Nothing has happened since this page was opened.");
  if (!isPointedAt("feed")) shown = [...mirror.events];
  const waiting = mirror.events.at(-1).number - shown.at(-1).number;
  // Both ends of a link report its fault, and once is enough.
  const lines = shown.map((event) => [event, ...told(event, mirror, actions)]).filter(([{ link }, , words], index, all) => !(link && words === all[index - 1]?.[2]));
  const rows = lines.map(([{ number, time }, kind, words, action]) => html("li", { key: number }, muted(clock(time)), sign(kind), action ? pointer(words, action) : html("span", {}, words)));
  return [
    html("div", { class: "pinned" }, empty(waiting ? html("b", {}, `${counted(waiting, "newer event")} will show when the pointer leaves the list.`) : "The newest come first.")),
    html("ol", { id: "feed", class: "log", "data-steady": "feed", "data-arrows": true }, rows.reverse()),
  ];
}
