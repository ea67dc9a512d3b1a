// What the operator has chosen to see. It lives in the address, so it survives a reload.

import { keepToken } from "./server.js";

const DEFAULTS = {
  press: "",
  instrument: "",
  // Until one is chosen, the chart and the figure are whichever suit the press and its job.
  chart: "",
  figure: "",
  tone: 50,
  span_s: 0,
};

export const choice = { ...DEFAULTS };

export function choose(changes) {
  Object.assign(choice, changes);
  const chosen = Object.entries(choice).filter(([key, value]) => value !== DEFAULTS[key]);
  history.replaceState(null, "", `#${new URLSearchParams(chosen)}`);
  dispatchEvent(new Event("choice"));
}

function readAddress() {
  const given = new URLSearchParams(location.hash.slice(1));
  if (given.has("token")) keepToken(given.get("token"));
  const typed = ([key, usual]) => {
    const text = given.get(key);
    return [key, (typeof usual === "number" ? Number(text) : text) || usual];
  };
  choose(Object.fromEntries(Object.entries(DEFAULTS).map(typed)));
}

readAddress();
addEventListener("hashchange", readAddress);
