// The events since the page was opened, the newest first.
import { button, empty, html, muted } from "./dom.js";
import { linkSign, sign, stateSign } from "./signs.js";
import { clock, linkName, linkState, titleOf } from "./words.js";

const OF_CONNECTION = { moved: ["warning", "has moved"], changed: ["well", "was changed"], released: ["over", "was released"], ended: ["over", "has ended"] };
const OF_SWITCH = {
  connected: ["well", "has connected"],
  disconnected: ["warning", "has lost its connection"],
  dead: ["failure", "passes no light"],
  mended: ["warning", "had its rules mended"],
  changed: ["waiting", "has news of its ports or its host"],
};
const OF_PLAN = { active: ["well", "is installed"], moved: ["warning", "has moved"], released: ["over", "was removed"], traffic: ["well", "has carried test traffic"] };

// Its sign, its sentence, and what a click on it does.
function told({ topic, change, connection, link, datapath, problem }, mirror, actions) {
  if (connection) {
    const [kind, words] = OF_CONNECTION[change] ?? [stateSign(change), `is ${change}`];
    return [kind, `${titleOf(connection)} ${words}`, mirror.connections.has(connection.id) && (() => actions.selectConnection(connection.id))];
  }
  if (link) return [linkSign(link), `The link ${linkName(link)} is ${linkState(link)}`, () => actions.selectLink(link.id)];
  if (problem) return ["warning", `A request was refused: ${problem.detail}`];
  if (topic === "datapath") {
    const [[kind, words], device] = [OF_SWITCH[change] ?? ["warning", change], mirror.datapaths.find(({ id }) => id === datapath)];
    const subject = device ? `The ${device.kind === "converter-bank" ? "converter bank" : "switch"} of ${device.node}` : `Switch ${datapath}`;
    return [kind, `${subject} ${words}`, device && (() => actions.selectNode(device.node))];
  }
  if (topic === "topology") return ["warning", "A link or a node was forgotten"];
  if (topic === "overflow") return ["warning", "Events came too fast, and some were missed"];
  const [kind, words] = OF_PLAN[change] ?? ["well", change];
  return [kind, `The ${topic.toUpperCase()} plan ${words}`];
}

export function feed(mirror, _view, actions) {
  if (!mirror.events.length) return empty("Nothing has happened since this page was opened.");
  // Both ends of a link report its fault, and once is enough.
  const lines = mirror.events
    .map((event) => [event.time, ...told(event, mirror, actions), Boolean(event.link)])
    .filter(([, , sentence, , isOfLink], index, all) => !(isOfLink && sentence === all[index - 1]?.[2]));
  const rows = lines.map(([time, kind, sentence, action], index) =>
    html("li", {}, muted(clock(time)), sign(kind), action ? button(`event ${index}`, action, sentence, { class: "plain" }) : html("span", {}, sentence)),
  );
  return html("ol", { id: "feed" }, rows.reverse());
}
