// Making and updating elements. Text only ever enters the page as text.

export const byId = (id) => document.getElementById(id);

export function make(tag, className = "", ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

export function button(label, action, className = "") {
  const element = make("button", className, label);
  element.addEventListener("click", action);
  return element;
}

export function shape(tag, attributes = {}, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

export function setText(element, text) {
  if (element.textContent !== (text ?? "")) element.textContent = text ?? "";
}

/** Set the text of the first element that matches each selector. */
export function setTexts(parent, texts) {
  for (const [selector, text] of Object.entries(texts)) {
    setText(parent.querySelector(selector), text);
  }
}

/** Keep one child for each item. A child lives as long as its key, so a tap is never lost. */
export function syncChildren(parent, items, keyOf, create, update) {
  const keys = new Set(items.map((item) => String(keyOf(item))));
  const children = new Map();
  for (const child of [...parent.children]) {
    if (keys.has(child.dataset.key)) children.set(child.dataset.key, child);
    else child.remove();
  }
  [...keys].forEach((key, place) => {
    const item = items.find((candidate) => String(keyOf(candidate)) === key);
    const child = children.get(key) ?? create(item);
    child.dataset.key = key;
    if (parent.children[place] !== child) parent.insertBefore(child, parent.children[place]);
    update(child, item);
  });
}

/** Show buttons of which one is chosen. A tab has a key, a label and perhaps a severity. */
export function syncTabs(parent, tabs, chosen, choose) {
  const create = (tab) => button("", () => choose(tab.key));
  syncChildren(
    parent,
    tabs,
    (tab) => tab.key,
    create,
    (element, tab) => {
      setText(element, tab.label);
      element.setAttribute("aria-pressed", tab.key === chosen);
      element.dataset.severity = tab.severity ?? "";
      element.disabled = tab.disabled ?? false;
    },
  );
}

export function table(headings, rows) {
  const line = (tag, cells) => make("tr", "", ...cells.map((cell) => make(tag, "", cell)));
  return make("table", "", line("th", headings), ...rows.map((cells) => line("td", cells)));
}
