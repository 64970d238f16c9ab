// The small parts that the page is built of.
import { html } from "./dom.js";
import { capitalized, slots } from "./words.js";

const AT_ONCE = 200;

export const button = (label, onclick, attributes = {}) => html("button", { type: "button", onclick, ...attributes }, label);

// A name that leads to its bearer.
export const pointer = (label, onclick, attributes = {}) => button(label, onclick, { class: "plain", ...attributes });

// The attributes that make a shape work as a button.
export const pressable = (label, action) => ({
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

// A row is its key, and then its cells. The `kind` gives the columns widths that no update changes.
export function table(kind, headings, rows) {
  const line = (tag, [key, ...cells]) => html("tr", { key }, cells.map((cell) => html(tag, {}, cell)));
  return html("table", { class: kind }, html("thead", {}, line("th", [0, ...headings])), html("tbody", {}, rows.map((row) => line("td", row))));
}

// The first of a long list, and a line that offers more.
export function paged(name, items, view, actions) {
  const most = AT_ONCE * (view.pages.get(name) ?? 1);
  const count = muted(`${most.toLocaleString()} of ${items.length.toLocaleString()} shown.`);
  return [items.slice(0, most), items.length > most && html("p", { class: "row more" }, count, pointer("Show more", () => actions.showMore(name)))];
}

export const columns = (...parts) => html("div", { class: "columns" }, parts.map((part) => html("div", {}, part)));

export const row = (...parts) => html("p", { class: "row" }, parts);

export const heading = (title, ...rest) => html("p", { class: "heading" }, html("b", { title }, title), rest);

export const subheading = (words) => html("h3", {}, words);

export const listed = (parts, between = ", ") => parts.filter(Boolean).map((part, place) => [place > 0 && between, part]);

export const facts = (...all) => all.some(Boolean) && html("p", { class: "muted" }, listed(all, " · "));

export const empty = (...words) => html("p", { class: "muted" }, words);

export const muted = (...words) => html("span", { class: "muted" }, words);

export const sentence = (words) => html("p", {}, `${capitalized(words)}.`);

// Red and amber are kept for what is wrong, so the hues run from green to violet. Steps of the golden
// ratio keep neighbouring wavelengths far apart.
export const colorOf = (wavelength) =>
  `oklch(${wavelength % 2 ? 0.68 : 0.76} 0.15 ${Math.round(135 + 180 * ((wavelength * 0.618) % 1))})`;

export const chip = (wavelength, width = 1) => html("span", { class: "chip", style: { background: colorOf(wavelength) } }, slots(wavelength, width));

const [ruler, widths] = [document.createElement("canvas").getContext("2d"), new Map()];

export function widthOf(text, size, isBold) {
  const font = `${isBold ? 700 : 400} ${size}px system-ui, sans-serif`;
  if (!widths.has(font + text)) widths.set(font + text, Object.assign(ruler, { font }).measureText(text).width);
  return widths.get(font + text);
}
