// Forms: their fields, reading them, and saying at a field what is wrong with it.
import { html } from "./dom.js";
import { capitalized } from "./words.js";

// The fields that a refusal may be about, where its words do not begin with one.
const SUSPECTS = {
  bad_avoid: ["avoid"],
  bad_route: ["route", "via"],
  bad_time: ["end"],
  bad_wavelength: ["wavelength", "wavelengths"],
  missing_role: ["source", "destination"],
  name_in_use: ["name"],
  no_mode: ["gbps"],
  same_node: ["destination"],
  too_wide: ["width", "gbps"],
  unauthorized: ["token"],
  unknown_link: ["avoid"],
  unknown_node: ["route", "via", "avoid"],
  unknown_port: ["source_port", "destination_port"],
};

const refusals = new WeakMap();

const labelled = (label, control, kind = "") => html("div", { key: control.attributes.name, class: `field ${kind}` }, html("label", {}, label, control));

export const field = (name, label, attributes = {}, kind = "") => labelled(label, html("input", { name, autocomplete: "off", ...attributes }), kind);

export const numberField = (name, label, attributes) => field(name, label, { type: "number", ...attributes });

export const checkbox = (name, label, checked) => field(name, label, { type: "checkbox", checked }, "check");

// An option is a value, or a value and its label.
export function choice(name, label, options, initial) {
  const option = ([value, words = value]) => html("option", { key: value, value, selected: value === initial }, words);
  return labelled(label, html("select", { name, "aria-label": label, required: !options.length }, options.map((one) => option([one].flat()))));
}

// `onSubmit` gets the values and the form, unless the browser finds fault with one.
export function form(attributes, onSubmit, ...children) {
  const onsubmit = (event) => {
    event.preventDefault();
    submit(event.currentTarget, onSubmit);
  };
  const oninput = (event) => {
    withdraw(event.currentTarget);
    attributes.oninput?.(event.currentTarget);
  };
  return html("form", { ...attributes, novalidate: true, onsubmit, oninput }, children);
}

export function submit(element, onSubmit) {
  withdraw(element);
  const faulty = element.querySelector(":is(input, select):invalid");
  return faulty ? complain(element, faulty, faulty.validationMessage, true) : onSubmit(valuesIn(element), element);
}

const fieldsOf = (element) => [...element.elements].filter(({ name }) => name);

// An empty field is null.
export function valuesIn(element) {
  const read = ({ type, value, checked }) => {
    if (type === "checkbox") return checked;
    if (!value.trim()) return null;
    return type === "number" ? Number(value) : type === "datetime-local" ? new Date(value).toISOString() : value;
  };
  return Object.fromEntries(fieldsOf(element).map((one) => [one.name, read(one)]));
}

export function fieldToBlame(element, { status, reason, detail }) {
  const filled = fieldsOf(element).filter(({ type, value, checked }) => (type === "checkbox" ? checked : value));
  const suspects = filled.filter(({ name }) => SUSPECTS[reason]?.includes(name));
  const isQuoted = ({ value }) => value.split(",").some((part) => detail.includes(`'${part.trim()}'`));
  const words = status === 422 ? detail.toLowerCase().split(/\W+/) : [];
  const named = words.map((word) => filled.find(({ name }) => name === word || name.endsWith(`_${word}`))).find(Boolean);
  return suspects.find(isQuoted) ?? suspects[0] ?? named;
}

// At the field that is to blame, or else at the form's end.
export function showProblem(element, outcome, mayFocus = true) {
  const { problem } = outcome;
  const faulty = fieldToBlame(element, problem);
  complain(element, faulty, capitalized(problem.detail.replace(`${faulty?.name}: `, "")), mayFocus);
  if (problem.status === 409) refusals.set(element.querySelector(".complaint"), outcome);
}

// Unlike a bad value, a refusal is true only of the network as it was.
export function markOldRefusals() {
  for (const message of document.querySelectorAll(".complaint")) {
    const refusal = refusals.get(message);
    if (!refusal?.isOld()) continue;
    refusals.delete(message);
    message.prepend(`Old, since ${refusal.whyOld()}: `);
    message.classList.add("old");
  }
}

// The message is no part of the drawing, so it stays until the user changes the form.
function complain(element, faulty, words, mayFocus) {
  withdraw(element);
  const message = Object.assign(document.createElement("p"), { id: `${element.id}-complaint`, className: "complaint", textContent: words });
  message.setAttribute("role", "alert");
  (faulty?.closest(".field") ?? element).append(message);
  faulty?.setAttribute("aria-invalid", "true");
  faulty?.setAttribute("aria-describedby", message.id);
  faulty?.closest("details")?.setAttribute("open", "");
  if (!mayFocus) return;
  faulty?.focus();
  message.scrollIntoView({ block: "nearest" });
}

function withdraw(element) {
  element.querySelector(".complaint")?.remove();
  for (const name of ["aria-invalid", "aria-describedby"]) element.querySelector(`[${name}]`)?.removeAttribute(name);
}
