// Keys on the screen, for a touch screen that has no others.

import { button, make } from "./dom.js";

const ROWS = ["1234567890-/", "QWERTYUIOP&.", "ASDFGHJKL⌫", "ZXCVBNM "];
const NAMES = { "⌫": "Delete", " ": "Space" };

/** The keys write into whichever of the inputs had the focus last. */
export function keyboardFor(inputs) {
  let target = inputs[0];
  for (const input of inputs) input.addEventListener("focus", () => (target = input));

  function press(key) {
    const { selectionStart: start, selectionEnd: end } = target;
    if (key === "⌫") target.setRangeText("", start === end ? Math.max(start - 1, 0) : start, end);
    else if (target.value.length < target.maxLength) target.setRangeText(key, start, end, "end");
    target.focus();
    target.dispatchEvent(new Event("input", { bubbles: true }));
  }

  const keyOf = (key) => {
    const element = button(key === " " ? NAMES[key] : key, () => press(key), key in NAMES ? "broad" : "");
    element.tabIndex = -1;
    if (key in NAMES) element.ariaLabel = NAMES[key];
    // Or the input would lose its caret.
    element.addEventListener("mousedown", (event) => event.preventDefault());
    return element;
  };
  return make("div", "keyboard", ...ROWS.map((row) => make("div", "", ...[...row].map(keyOf))));
}
