// The nodes' names on the map.
import { svg } from "./dom.js";
import { widthOf } from "./widgets.js";

// Above, below, right and left, and then the corners.
const SIDES = [[0, -1], [0, 1], [1, 0], [-1, 0], [1, -1], [-1, -1], [1, 1], [-1, 1]];
// Beyond so many, it takes too long to keep the names off the links.
const MOST_AVOIDED = 300;

const overlap = (a, b) => Math.max(Math.min(a[2], b[2]) - Math.max(a[0], b[0]), 0) * Math.max(Math.min(a[3], b[3]) - Math.max(a[1], b[1]), 0);

function crosses([[x1, y1], [x2, y2]], [left, top, right, bottom]) {
  if (Math.max(x1, x2) < left || Math.min(x1, x2) > right || Math.max(y1, y2) < top || Math.min(y1, y2) > bottom) return false;
  const sides = [left, right].flatMap((x) => [top, bottom].map((y) => (x2 - x1) * (y - y1) > (y2 - y1) * (x - x1)));
  return sides.includes(true) && sides.includes(false);
}

// A name takes the clear side of its node where it hides the fewest links. If no side is clear, it is
// left out, unless its node is selected, ends the route or has a fault: then it hides the least it can.
export function labels({ nodes, links }, at, { ways, notes, named, signs }, { width, height, radius, fontSize, obstacles }) {
  const onRoute = new Set(ways.flatMap((way) => way.route));
  const lines = links.length > MOST_AVOIDED ? [] : links.map(({ a, b }) => [at.get(a), at.get(b)]);
  // A name keeps further from other nodes than from its own.
  const berth = radius + 4;
  const dots = [...at].map(([name, [x, y]]) => [x - berth, y - berth, x + berth, y + berth, name]);
  const taken = [...obstacles];
  const covered = (box, others, own) => others.reduce((sum, other) => sum + (own && other[4] === own ? 0 : overlap(box, other)), 0);
  const need = (name) => (named.has(name) ? 4 : signs.has(name) && signs.size <= 12 ? 3 : notes.has(name) ? 2 : Number(onRoute.has(name)));

  return nodes
    .toSorted((a, b) => need(b.name) - need(a.name))
    .map(({ name }) => {
      const [x, y] = at.get(name);
      if (x < 0 || y < 0 || x > width || y > height) return null;
      const text = notes.has(name) ? `${name} ${notes.get(name)}` : name;
      const [across, down] = [widthOf(text, fontSize, need(name)) / 2 + 2, fontSize / 2 + 1];
      const gap = (signs.has(name) ? Math.max(radius + 3, 8) : radius) + 3;
      const boxes = SIDES.map(([dx, dy]) => {
        const reach = dx && dy ? 0.7 * gap : gap;
        const middle = Math.min(Math.max(x + dx * (reach + across), across), width - across);
        const level = Math.min(Math.max(y + dy * (reach + down), down), height - down);
        return [middle - across, level - down, middle + across, level + down];
      });
      const range = gap + 2 * Math.max(across, down);
      const isNear = (other) => other[0] < x + range && other[2] > x - range && other[1] < y + range && other[3] > y - range;
      const [nearDots, nearTaken] = [dots.filter(isNear), taken.filter(isNear)];
      const harm = (box) => covered(box, nearDots, name) + 10 * overlap(box, [x - 3, y - 3, x + 3, y + 3]) + 10 * covered(box, nearTaken);
      const hidden = (box) => lines.filter((line) => crosses(line, box)).length;
      // Among many small nodes, a name across a link could be anyone's.
      const clear = boxes.filter((one) => !harm(one) && (need(name) || radius > 3 || !hidden(one)));
      const box = clear.sort((a, b) => hidden(a) - hidden(b))[0] ?? (need(name) >= 3 && boxes.sort((a, b) => harm(a) - harm(b))[0]);
      if (!box) return null;
      taken.push(box);
      const style = `label ${need(name) ? "strong" : ways.length ? "faint" : ""} ${signs.get(name) ?? ""}`;
      return svg("text", { key: name, x: box[0] + across, y: box[3] - 3, class: style, "font-size": fontSize }, text);
    });
}
