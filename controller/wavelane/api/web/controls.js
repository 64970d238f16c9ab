// The two ways to stop light. Maintenance is planned, and moves connections first. A fault is made on
// the emulator, and the controller finds out as it would of a real one.
import { call, url } from "./api.js";
import { html } from "./dom.js";
import { maintenance } from "./questions.js";
import { button, muted } from "./widgets.js";
import { linkName } from "./words.js";

function serviceButton(subject, path, isInService, mirror, actions) {
  const putBack = () => actions.perform(`Putting ${subject} in service`, () => call("PATCH", path, { up: true }));
  return isInService ? button("Take out of service", () => actions.ask(maintenance(mirror, subject, path)), { class: "service" }) : button("Put in service", putBack, { class: "service" });
}

export const linkService = (link, mirror, actions) => serviceButton(linkName(link), url`/v1/links/${link.id}`, link.in_service, mirror, actions);

export const nodeService = (node, mirror, actions) => serviceButton(node.name, url`/v1/nodes/${node.name}`, node.in_service, mirror, actions);

// The same button undoes what it has done.
function faultButton(isFaulty, [harm, heal], subject, path, body, mirror, actions) {
  const label = isFaulty ? heal : harm;
  const send = () => actions.perform(`${label}, at ${subject}`, () => call("PATCH", `/v1/emulator/${path}`, body));
  return mirror.has_emulator && button(label, send, { class: `fault ${isFaulty ? "heals" : ""}`, disabled: !mirror.emulator });
}

const isCut = (mirror, { id }, fiber) => mirror.emulator?.cut.some((one) => one.link === id && (!fiber || one.fiber === fiber));

// Without a `fiber`, it is for all of them.
export function cutButton(link, fiber, mirror, actions) {
  const [cut, which] = [isCut(mirror, link, fiber), fiber ? ` fibre ${fiber}` : ""];
  return faultButton(cut, [`Cut${which}`, `Mend${which}`], linkName(link), url`links/${link.id}`, { cut: !cut, fiber }, mirror, actions);
}

export function groupCutButton(group, links, mirror, actions) {
  const cut = links.every((link) => isCut(mirror, link));
  return faultButton(cut, ["Cut them all", "Mend them all"], group, url`srlgs/${group}`, { cut: !cut }, mirror, actions);
}

export function stopButton({ id, kind, node }, mirror, actions) {
  const [isStopped, noun] = [mirror.emulator?.stopped.includes(id), kind === "converter-bank" ? "converters" : "switch"];
  return faultButton(isStopped, [`Stop the ${noun}`, `Start the ${noun}`], node, url`datapaths/${id}`, { running: Boolean(isStopped) }, mirror, actions);
}

export const controls = (mirror, service, faults) =>
  html(
    "div",
    { class: "controls" },
    service && [muted("Maintenance"), html("div", { class: "row" }, service)],
    muted("Fault"),
    html("div", { class: "row" }, mirror.has_emulator ? faults : muted("This controller has no emulator to make one on.")),
  );
