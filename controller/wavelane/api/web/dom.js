// Building elements. Every string becomes a text node, so a node's name is never markup.

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name.slice(2), value);
    else if (value !== undefined && value !== false) element.setAttribute(name, value);
  }
  for (const child of children.flat(Infinity)) {
    if (child !== undefined && child !== null && child !== false) element.append(child);
  }
  return element;
}

export const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export function table(headings, rows) {
  const line = (tag, cells) => html("tr", {}, cells.map((cell) => html(tag, {}, cell)));
  return html("table", {}, html("thead", {}, line("th", headings)), html("tbody", {}, rows.map((row) => line("td", row))));
}

// Replaces an element's content, and keeps the keyboard's place by `data-key`.
export function redraw(parent, ...children) {
  const key = parent.contains(document.activeElement) && document.activeElement.dataset.key;
  const { scrollTop, scrollLeft } = parent;
  parent.replaceChildren();
  fill(parent, {}, children);
  parent.scrollTo(scrollLeft, scrollTop);
  if (key) parent.querySelector(`[data-key="${CSS.escape(key)}"]`)?.focus({ preventScroll: true });
}

export const button = (key, onclick, label, attributes = {}) =>
  html("button", { "data-key": key, onclick, ...attributes }, label);

// The attributes that make a shape work as a button.
export const pressable = (key, label, action) => ({
  "data-key": key,
  tabindex: 0,
  role: "button",
  "aria-label": label,
  onclick: action,
  onkeydown(event) {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    action();
  },
});

// The golden angle keeps neighbouring wavelengths far apart in hue.
export const colorOf = (wavelength) => `oklch(0.66 0.18 ${(wavelength * 137.5 + 115) % 360})`;

export function chip(wavelength) {
  const element = html("span", { class: "chip" }, `λ${wavelength}`);
  element.style.background = colorOf(wavelength);
  return element;
}

export const endsOf = (connection) =>
  `${connection.source} ${connection.bidirectional ? "↔" : "→"} ${connection.destination}`;

export const percent = (share) => `${(100 * share).toFixed(share > 0 && share < 0.1 ? 2 : 0)}%`;

export const empty = (...words) => html("p", { class: "muted" }, words);
