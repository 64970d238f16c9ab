// Keeping the page still under the user's hand, and within reach of the keyboard.

const STEPS = { ArrowDown: 1, ArrowRight: 1, ArrowUp: -1, ArrowLeft: -1 };
const [DOUBLE_CLICK_MS, SAME_PLACE] = [500, 8];
const shown = new Map();
let [pointedAt, lastClick] = [];

// The list under the pointer is marked `data-steady="NAME"`. Its rows keep their places, also those that
// have gone, and new ones go last. Another `variant`, such as a new search, starts afresh.
export function steady(name, items, keyOf, variant) {
  const [before, earlierVariant] = shown.get(name) ?? [];
  const held = new Map(pointedAt === name && variant === earlierVariant ? before : []);
  for (const item of items) held.set(keyOf(item), item);
  shown.set(name, [held, variant]);
  return [...held.values()];
}

export const isPointedAt = (name) => pointedAt === name;

// If drawing takes the focused control away, the focus stays in that part of the page.
export function keepingFocus(draw) {
  const part = document.activeElement.closest("#side, #listing, #panel, #faults, dialog");
  draw();
  if (document.activeElement.matches("body, :disabled, [hidden] *")) part?.focus({ preventScroll: true });
}

// `onLeave` runs when a list may take its true order again.
export function watchHand(onLeave) {
  const pointAt = (element) => {
    const before = pointedAt;
    pointedAt = element?.closest("[data-steady]")?.dataset.steady;
    if (before && before !== pointedAt) requestAnimationFrame(onLeave);
  };
  document.addEventListener("pointerover", ({ target }) => pointAt(target));
  document.addEventListener("pointerout", ({ relatedTarget }) => pointAt(relatedTarget));
  // The second half of a double click was aimed at what the first has already done.
  document.addEventListener("click", (event) => isRepeated(event) && !event.target.closest("[data-repeats], input, select") && swallow(event), true);
  document.addEventListener("pointermove", (event) => {
    if (!isAtLastClick(event)) lastClick = null;
  });
  document.addEventListener("keydown", (event) => event.repeat && ["Enter", " "].includes(event.key) && !event.target.closest("[data-repeats], input") && swallow(event), true);
  document.addEventListener("keydown", rove);
}

const isAtLastClick = ({ clientX, clientY }) => lastClick && Math.hypot(clientX - lastClick.clientX, clientY - lastClick.clientY) < SAME_PLACE;

// `detail` counts the clicks, and is 0 for the keyboard. Not every browser counts taps.
function isRepeated(event) {
  if (!event.detail) return false;
  const isQuick = isAtLastClick(event) && event.timeStamp - lastClick.timeStamp < DOUBLE_CLICK_MS;
  lastClick = event;
  return event.detail > 1 || isQuick;
}

function swallow(event) {
  event.preventDefault();
  event.stopPropagation();
}

// Within a group marked `data-arrows`, the arrow keys go from one to the next, and Tab leaves.
function rove(event) {
  const group = event.target.closest("[data-arrows]");
  if (!group || event.altKey || event.ctrlKey || event.metaKey) return;
  const items = [...group.querySelectorAll("button:enabled, [role=button]")];
  if (event.key === "Tab" && event.target !== group) items.at(event.shiftKey ? 0 : -1)?.focus({ preventScroll: true });
  const place = event.key in STEPS ? items.indexOf(event.target) + STEPS[event.key] : { Home: 0, End: -1 }[event.key];
  if (place === undefined) return;
  event.preventDefault();
  items.at(place % items.length)?.focus();
}
