// Describing elements, and patching the page to match. Every string becomes a text node, so a name
// is never markup.

export const html = (tag, attributes = {}, ...children) => ({ space: "http://www.w3.org/1999/xhtml", tag, attributes, children });

export const svg = (tag, attributes = {}, ...children) => ({ space: "http://www.w3.org/2000/svg", tag, attributes, children });

export const $ = (selector) => document.querySelector(selector);

// Once a field is there, what it holds is the user's.
const ONLY_AT_FIRST = new Set(["value", "checked", "selected"]);
const [drawnChildren, drawnAttributes] = [new WeakMap(), new WeakMap()];

// A child is known by its `key` within its list, or else by its place. One that is left out keeps
// its place, so that those after it keep theirs.
function identify(children, path, found) {
  children.forEach((child, place) => {
    if (Array.isArray(child)) identify(child, `${path}${place}.`, found);
    else if (child?.tag) found.set(`${path}${child.attributes.key === undefined ? place : `=${child.attributes.key}`}<${child.tag}`, child);
    else if (child || child === 0) found.set(`${path}${place}`, String(child));
  });
  return found;
}

// Changes only what differs. An element that stays is never made anew, and so keeps its focus, its
// scroll, its selected text, and a press that has begun on it.
export function redraw(parent, ...children) {
  const [wanted, before, now] = [identify(children, "", new Map()), drawnChildren.get(parent), new Map()];
  for (const [id, node] of before ?? []) if (!wanted.has(id)) node.remove();
  let next = parent.firstChild;
  for (const [id, child] of wanted) {
    const node = patched(before?.get(id), child);
    now.set(id, node);
    // A move would cost it the focus, so the others go round it.
    if (node === next || (node.parentNode && node.contains(document.activeElement))) next = node.nextSibling;
    else parent.insertBefore(node, next);
  }
  drawnChildren.set(parent, now);
}

function patched(node, child) {
  if (typeof child === "string") {
    if (node && node.data !== child) node.data = child;
    return node ?? document.createTextNode(child);
  }
  const element = node ?? document.createElementNS(child.space, child.tag);
  const before = drawnAttributes.get(element) ?? {};
  for (const name in before) if (!(name in child.attributes)) assign(element, name, null);
  for (const name in child.attributes) {
    const value = child.attributes[name];
    if (value !== before[name] && name !== "key" && !(node && ONLY_AT_FIRST.has(name))) assign(element, name, value);
  }
  drawnAttributes.set(element, child.attributes);
  const chosen = node?.selectedOptions?.[0];
  if (child.children.length || drawnChildren.has(element)) redraw(element, ...child.children);
  // A new option must not take the choice away.
  if (chosen?.parentNode && !chosen.selected) chosen.selected = true;
  return element;
}

function assign(element, name, value) {
  if (name.startsWith("on")) element[name] = value || null;
  else if (name === "style") Object.assign(element.style, value);
  else if (value === undefined || value === null || value === false) element.removeAttribute(name);
  else element.setAttribute(name, value === true ? "" : value);
}
