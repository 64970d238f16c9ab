// The table of links, always in the topology's order.
import { cutButton, linkService } from "./controls.js";
import { html } from "./dom.js";
import { linkBadge } from "./signs.js";
import { listed, muted, pointer, table } from "./widgets.js";
import { linkName, percent } from "./words.js";

export const groupPointers = ({ srlgs }, actions) => listed(srlgs.map((group) => pointer(group, () => actions.selectGroup(group))));

export function links(mirror, _view, actions) {
  const rows = mirror.topology.links.map((link) => [
    link.id,
    [muted(link.id), " ", pointer(linkName(link), () => actions.selectLink(link.id))],
    linkBadge(link),
    linkService(link, mirror, actions),
    cutButton(link, undefined, mirror, actions),
    link.km?.toFixed(0),
    link.fibers,
    percent(link.load),
    groupPointers(link, actions),
  ]);
  return html("div", { "data-arrows": true }, table("links", ["Link", "State", "Maintenance", mirror.has_emulator && "Fault", "km", "Fibres", "Load", "Shared risks"], rows));
}
