// The cards of a connection, of one that is proposed, and of a refusal.
import { ticketFor, url } from "./api.js";
import { html } from "./dom.js";
import { explanation, whyButton } from "./explanation.js";
import { releasing } from "./questions.js";
import { changeForm } from "./request.js";
import { badge, caution, cautions, connectionBadge, objectionMark, oldMark, sign, stateSign } from "./signs.js";
import { button, chip, empty, facts, heading, listed, muted, paged, pointer, row, sentence, subheading } from "./widgets.js";
import { capitalized, clock, endsOf, isFlexible, km, namesText, probeVerdict, routeOf, terahertz, titleOf } from "./words.js";

function lightpath({ route, wavelengths, conversions, regenerations, role, width, ...quality }, { shared }, topology) {
  const stop = (node) => {
    if (regenerations.includes(node)) return html("b", {}, `◆ ${node} (regenerates)`);
    return conversions.includes(node) ? html("b", {}, `◆ ${node}`) : node;
  };
  // A wavelength is named where it begins, so that a long route stays readable.
  const step = (hop) => (wavelengths[hop] === wavelengths[hop - 1] ? "\u00a0› " : [" ", chip(wavelengths[hop], width), " "]);
  return [
    html("p", { class: "way" }, role === "backup" && html("i", {}, shared ? "Shared backup: " : "Backup: "), route.map((node, hop) => [stop(node), hop < wavelengths.length && step(hop)])),
    facts(
      quality.km !== null && km(quality.km),
      quality.mode,
      quality.gsnr !== null && `GSNR ${quality.gsnr.toFixed(1)} dB`,
      quality.margin !== null && `margin ${quality.margin.toFixed(1)} dB`,
      (width > 1 || isFlexible(topology)) && `${Number((width * topology.spacing).toFixed(3))} GHz wide`,
      [...new Set(quality.frequencies_thz)].map(terahertz).join(" → "),
    ),
  ];
}

// A line that names other connections, if there are any.
function others(words, ids, mirror, actions) {
  const one = (id) => (mirror.connections.has(id) ? pointer(titleOf(mirror.connections.get(id)), () => actions.selectConnection(id)) : id);
  return ids?.some(Boolean) && html("p", {}, `${words} `, listed(ids.map(one)));
}

// What it does to other connections.
function toll({ id, moved, preempted }, mirror, actions) {
  const victims = others(id ? "It has pre-empted" : "It would pre-empt", preempted, mirror, actions);
  return [victims && html("div", { class: "caution" }, sign("warning"), victims), others(id ? "Moved to make room for it:" : "To make room, it would move", moved, mirror, actions)];
}

function pinned({ route, via, avoid, wavelength }) {
  const pins = [route && `route ${routeOf(route)}`, via.length > 0 && `via ${namesText(via)}`, avoid.length > 0 && `avoid ${namesText(avoid)}`, wavelength && `wavelength ${wavelength}`];
  return pins.some(Boolean) && facts([html("b", {}, "Pins: "), listed(pins, " · ")]);
}

function particulars(connection, mirror, view, actions) {
  const { id, start, end, state, gbps, service, protection, priority, revert } = connection;
  const local = (moment) => new Date(moment).toLocaleString([], { dateStyle: "medium", timeStyle: "medium" });
  const [shown, more] = paged("lightpaths", connection.lightpaths, view, actions);
  return [
    cautions(connection.warnings, state === "down"),
    others("Its channels were taken by", [connection.preempted_by], mirror, actions),
    shown.map((one) => lightpath(one, connection, mirror.topology)),
    more,
    pinned(connection.pins),
    facts(capitalized([start && `from ${local(start)}`, end && `until ${local(end)}`].filter(Boolean).join(" "))),
    facts(
      id,
      gbps && `${gbps.toLocaleString()} Gb/s asked for`,
      service === "ethernet" && "an Ethernet wire",
      `by ${connection.algorithm}`,
      protection !== "none" && (connection.protected ? `${protection} protection` : "not protected now"),
      priority !== 0 && `priority ${priority}`,
      connection.preemptible && "preemptible",
      revert !== null && `reverts after ${revert} s`,
    ),
  ];
}

function refusal(answer, mirror, actions) {
  const { status, reason, detail, best, ...blamed } = answer.problem;
  return html(
    "div",
    { role: "alert" },
    html("p", { class: "caution problem" }, sign("failure"), html("b", {}, status === 409 ? `Blocked: ${reason.replaceAll("_", " ")}` : "That did not work")),
    html("p", {}, capitalized(detail)),
    others("In its way:", [blamed.holder, ...(blamed.holders ?? []), ...(blamed.bookings ?? [])], mirror, actions),
    blamed.bottleneck_srlgs?.length > 0 && html("p", {}, "Shared risks: ", listed(blamed.bottleneck_srlgs.map((group) => pointer(group, () => actions.selectGroup(group))))),
    best && facts(`The nearest route is ${routeOf(best.route)}`),
  );
}

export function proposalCard(request, mirror, view, actions) {
  const [{ answer, isSending }, { isUnanswered }] = [view.selected, ticketFor(request)];
  if (!answer) return [heading(endsOf(request)), empty("Looking for a route…")];
  const [proposal, isOld] = [answer.value, answer.isOld()];
  const isDark = proposal?.state === "down";
  const label = isSending ? "Setting it up…" : isUnanswered ? "Try again" : "Set it up";
  const standing = isUnanswered ? badge("warning", "no answer") : isDark ? badge("failure", "would carry no light") : badge("waiting", "not set up yet");
  return [
    heading(endsOf(proposal ?? request), proposal && standing),
    // Whoever sees the button has seen these.
    objectionMark(answer),
    proposal && toll(proposal, mirror, actions),
    row(
      proposal && !isDark && button(label, actions.setUp, { id: "confirm", class: "primary", "aria-disabled": isSending && "true" }),
      button("Cancel", actions.clear),
      whyButton(view, actions),
    ),
    isUnanswered ? caution("no answer came, so it may have been set up. It is safe to try again: that makes no second one") : isOld && !isSending && oldMark(answer, actions.proposeAgain),
    !proposal && html("div", { class: isOld && "old" }, refusal(answer, mirror, actions)),
    explanation(view, actions),
    proposal && html("div", { class: isOld && "old" }, particulars(proposal, mirror, view, actions)),
  ];
}

function probed(probe) {
  if (probe.isPending) return empty("Probing…");
  const words = `${capitalized(probeVerdict(probe))}, at ${clock(probe.time)}`;
  if (probe.isOld()) return html("p", { id: "probed", class: "caution muted" }, sign("over"), `Old: ${words}. ${capitalized(probe.whyOld())} since.`);
  return html("p", { id: "probed", class: "caution" }, sign(probe.value?.delivered ? "well" : "failure"), words);
}

function history(id, mirror) {
  const line = ({ time, change, why }) =>
    html("li", {}, html("time", { class: "muted", title: new Date(time).toLocaleString() }, clock(time)), sign(stateSign(change) ?? (change === "moved" ? "warning" : "well")), html("span", {}, html("b", {}, change), why && `: ${why}`));
  const { value, problem } = mirror.detail(url`/v1/connections/${id}/history`);
  return [subheading("History"), problem && sentence(problem.detail), html("ol", { id: "history", class: "log" }, value?.history.map(line))];
}

export function connectionCard(id, mirror, view, actions) {
  const [connection, { probe, isChanging }] = [mirror.connections.get(id), view.selected];
  // The card keeps its title when the connection has gone.
  if (connection) view.selected.title = connection.name ?? endsOf(connection);
  else return [heading(view.selected.title ?? id, badge("over", "released")), empty("This connection has been released.")];
  return [
    heading(view.selected.title, connectionBadge(connection)),
    isChanging
      ? changeForm(mirror, connection, actions)
      : row(button("Probe", actions.probe), button("Move or change", actions.toggleChanging), button("Release", () => actions.ask(releasing(connection))), whyButton(view, actions)),
    probe && probed(probe),
    explanation(view, actions),
    connection.name && html("p", {}, endsOf(connection)),
    !connection.lightpaths.length && html("p", {}, muted("It holds no channel now.")),
    particulars(connection, mirror, view, actions),
    toll(connection, mirror, actions),
    history(id, mirror),
  ];
}
