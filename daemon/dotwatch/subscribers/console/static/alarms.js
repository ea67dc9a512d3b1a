// The alarm list, with advice on drift and the recent events below it.

import { choice, choose } from "./choice.js";
import { command, order } from "./commands.js";
import { openDialog } from "./dialog.js";
import { button, byId, make, setText, setTexts, syncChildren } from "./dom.js";
import { figureOf, worstSeverity } from "./figures.js";
import { capital, count, duration, inkName, secondsSince } from "./words.js";

const DIAGNOSES = {
  area: "Dot size changed",
  softness: "Dot softness changed",
  ink_film: "Ink film changed",
  mixed: "More than one cause",
};
const FAULTS = {
  slur: "Slur or doubling",
  ink_missing: "The ink is missing",
  contamination: "Another ink has got in",
  toning: "Toning: ink where there should be none",
  stock: "The paper has changed",
  head: "The measuring head is at fault",
  unprinted: "The sheets are blank",
};
const CAUSES = new Map([
  ["dropping", "results dropped"],
  ["grey", "grey balance"],
  ["head", "measuring head"],
  ["namesake", "two daemons, one name"],
  ["spread", "mid-tone spread"],
]);
const STATES = ["UNACK", "ACKED", "RTNUN", "SHLVD", "DSUPR"];
const SHELVE_S = [900, 1800, 3600, 4 * 3600];
// With more, only one shows its whole text, so that none is pushed out of sight.
const MOST_OPEN = 2;
// The list stands still under a finger, and keeps its order a little longer for the next tap.
const LONGEST_TOUCH_MS = 5000;
const SETTLE_MS = 1500;

const list = byId("alarms");
let shown = new Map();
let opened = null;
let frozenUntil = 0;
let settledAt = 0;

function subject(alarm) {
  const cause = CAUSES.get(alarm.cause) ?? alarm.cause.replaceAll("_", " ");
  return alarm.ink === null ? cause : `${inkName(alarm.ink)} ${cause}`;
}

function title(alarm, press) {
  const which = press.heads.length > 1 && alarm.instrument !== "daemon";
  return capital(subject(alarm)) + (which ? `: ${alarm.instrument}` : "");
}

function stateOf(alarm, press) {
  const since = secondsSince(alarm.since, press);
  if (alarm.active) return Number.isFinite(since) ? duration(since) : "";
  if (alarm.state === "RTNUN") return "Back to normal";
  if (alarm.state === "DSUPR") return "Suppressed";
  const left = -secondsSince(alarm.shelved_until, press);
  return Number.isFinite(left) ? `Shelved, ${duration(left)}` : "Shelved";
}

function diagnosisOf({ diagnosis, evidence, fault, other_ink: otherInk }) {
  if (fault === "contamination" && otherInk) return `${inkName(otherInk)} has got into this ink`;
  if (Object.hasOwn(FAULTS, fault)) return FAULTS[fault];
  const way = (change, less, more) => (change ? (change < 0 ? less : more) : null);
  const precise = {
    area: way(evidence?.area_change, "Dots shrank", "Dots grew"),
    softness: way(evidence?.inverse_n_change, "Dots are softer", "Dots are sharper"),
    ink_film: way(evidence?.density_change, "Ink film is thinner", "Ink film is thicker"),
  };
  const kind = { dot_area: "area", dot_softness: "softness" }[fault] ?? fault ?? diagnosis;
  // A later daemon may know faults that this page does not.
  return precise[kind] ?? DIAGNOSES[kind] ?? (kind && capital(kind.replaceAll("_", " ")));
}

/** Show an alarm's whole text, and its figure in the chart. */
function open(alarm) {
  opened = alarm.id;
  const figure = figureOf(alarm.metrics[0]);
  if (alarm.cause === "grey") choose({ instrument: alarm.instrument, chart: "greys" });
  if (!figure) return;
  const tone = figure.solid || alarm.tone === null ? {} : { tone: alarm.tone };
  const chart = choice.chart === "" ? "" : "zones";
  choose({ instrument: alarm.instrument, chart, figure: figure.key, ...tone });
}

function shelve(alarm, name) {
  if (alarm.state === "SHLVD") return command("unshelve", { alarm: alarm.id });
  const times = SHELVE_S.map((s) =>
    order(duration(s), "shelve", { alarm: alarm.id, duration_s: s }),
  );
  return openDialog(`Shelve: ${name}`, [
    make("p", "", "The alarm stays silent for this long, and returns if the fault is still there."),
    make("div", "choices", ...times),
  ]);
}

function createCard({ id }) {
  const lines = ["message", "diagnosis", "advice", "also"].map((c) => make("p", c));
  const text = make("div", "text", ...lines);
  const name = make("h3");
  const actions = make(
    "div",
    "actions",
    order("Acknowledge", "ack", { alarm: id }, "ack primary"),
    button("Shelve", () => shelve(shown.get(id), name.textContent), "shelve"),
  );
  const heading = make("div", "heading", name, make("span", "state"));
  for (const part of [heading, text]) part.addEventListener("click", () => open(shown.get(id)));
  return make("article", "alarm", heading, text, actions);
}

function updateCard(card, alarm, { press, canCommand }) {
  const followers = press.alarms.filter((other) => alarm.consequences.includes(other.id));
  const also = followers.map(subject).join(", ");
  card.ariaLabel = alarm.active ? alarm.severity : null;
  card.dataset.state = alarm.state;
  card.dataset.level = alarm.active ? (alarm.severity ?? "alarm") : "";
  card.querySelector("h3").dataset.severity = card.dataset.level;
  setTexts(card, {
    h3: title(alarm, press),
    ".state": stateOf(alarm, press),
    ".message": alarm.message,
    ".diagnosis": diagnosisOf(alarm),
    ".advice": alarm.advice,
    ".also": also && `Also upsets: ${also}`,
    ".ack": alarm.acknowledged ? "✓ Acknowledged" : "Acknowledge",
    ".shelve": alarm.state === "SHLVD" ? "Unshelve" : "Shelve",
  });
  card.querySelector(".ack").disabled = !canCommand || alarm.acknowledged;
  card.querySelector(".shelve").disabled = !canCommand;
  const unfolded = shown.has(opened) ? opened : shown.keys().next().value;
  const rivals = [...shown.values()].filter((other) => other.active || !alarm.active);
  card.classList.toggle("folded", rivals.length > MOST_OPEN && alarm.id !== unfolded);
  holdHeight(card);
}

/** Let a text grow but not shrink, or the buttons would hop as its numbers change. */
function holdHeight(card) {
  const text = card.querySelector(".text");
  const form = [card.className, card.dataset.level, innerWidth, innerHeight].join();
  if (text.dataset.form !== form) text.style.minHeight = "";
  text.dataset.form = form;
  text.style.minHeight = `${text.getBoundingClientRect().height}px`;
}

function inOrder(alarms) {
  const places = [...shown.keys()];
  const place = (alarm) => (shown.has(alarm.id) ? places.indexOf(alarm.id) : places.length);
  const urgency = (a, b) =>
    STATES.indexOf(a.state) - STATES.indexOf(b.state) || b.severity_code - a.severity_code;
  const settled = performance.now() > settledAt;
  return [...alarms].sort((a, b) => (settled && urgency(a, b)) || place(a) - place(b));
}

function headline(active, { press, connectionTrouble }) {
  if (connectionTrouble) return "Alarms unknown";
  if (active.length) return count(active.length, "alarm");
  return press.status.press_state === "running" ? "No alarms" : "Colour alarms are off";
}

function showLines(parent, lines) {
  const create = () => make("li", "", make("b"), make("span"));
  syncChildren(
    parent,
    [...lines.entries()],
    ([place]) => place,
    create,
    (line, [, [b, span]]) => setTexts(line, { b, span }),
  );
}

export function showAlarms(scene) {
  const { press, canCommand } = scene;
  const all = press?.alarms ?? [];
  const active = all.filter((alarm) => alarm.active);
  setText(byId("alarm-count"), headline(active, scene));
  byId("alarm-count").dataset.severity = worstSeverity(active) ?? "";
  document.title = `${active.length ? `(${active.length}) ` : ""}${press?.name ?? "dotwatch"}`;
  if (performance.now() < frozenUntil) return;

  const listedAbove = (alarm) => !alarm.active && all.some((other) => other.id === alarm.follows);
  const alarms = inOrder(all.filter((alarm) => !listedAbove(alarm)));
  if (alarms.some((alarm) => alarm.active && !shown.has(alarm.id))) opened = null;
  shown = new Map(alarms.map((alarm) => [alarm.id, alarm]));
  syncChildren(
    list,
    alarms,
    (a) => a.id,
    createCard,
    (card, a) => updateCard(card, a, scene),
  );
  byId("ack-all").hidden = alarms.filter((alarm) => !alarm.acknowledged).length < 2 || !canCommand;

  const drifting = (press?.heads ?? []).flatMap((head) => head.inks).filter((ink) => ink.drift);
  showLines(
    byId("drift"),
    drifting.map((ink) => [`${inkName(ink.ink)} drifts`, ink.drift]),
  );
  const events = press?.events ?? [];
  showLines(
    byId("events"),
    events.map((event) => [duration(event.age_s), event.message]),
  );
  byId("recent").hidden = !events.length;
}

list.addEventListener("pointerdown", () => {
  frozenUntil = performance.now() + LONGEST_TOUCH_MS;
});
for (const lifted of ["pointerup", "pointercancel"]) {
  addEventListener(lifted, () => {
    if (frozenUntil) settledAt = performance.now() + SETTLE_MS;
    frozenUntil = 0;
  });
}
byId("ack-all").addEventListener("click", () => command("ack", { alarm: "all" }));
