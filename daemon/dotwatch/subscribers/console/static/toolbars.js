// The buttons round the charts, which choose what they show.

import { choice, choose } from "./choice.js";
import { byId, setText, syncTabs } from "./dom.js";
import { FIGURES, labelsOf, mean, profilesOf, worstOff, worstSeverity } from "./figures.js";
import { keySummary } from "./keys.js";
import { SPANS } from "./trends.js";
import { headTrouble } from "./trouble.js";
import { count } from "./words.js";

export const CHARTS = [
  { key: "keys", label: "Ink keys", legend: "+16: add 0.16 of density. ≠: keys will not mend it." },
  { key: "zones", label: "Zones", legend: "White band: tolerance. Tap a bar for its patch." },
  { key: "trends", label: "Trends", legend: "Line: mean. Grey: range of the zones." },
  { key: "curves", label: "Tone curves", legend: "Dots: measured. Dashes: aim. White: tolerance." },
  { key: "greys", label: "Greys", legend: "From the last bar. NPD: neutral print density." },
];

export const chartsFor = (head) => CHARTS.filter(({ key }) => key !== "greys" || head?.greys.length);

const [lighter, toneShown, darker] = byId("tone").children;
let latest;

function chooseFigure(key) {
  const figure = FIGURES.find((one) => one.key === key);
  const profiles = latest.inks.flatMap((ink) => profilesOf(ink, figure));
  const [worst] = profiles.sort((a, b) => worstOff(b) - worstOff(a));
  const out = profiles.filter((profile) => worstOff(profile) > 1);
  // Go to another tone only if the trouble does not show at this one.
  const elsewhere = !figure.solid && out.length && out.every(({ tone }) => tone !== choice.tone);
  choose({ figure: key, ...(elsewhere ? { tone: worst.tone } : {}) });
}

function stepTone(by) {
  choose({ tone: latest.tones[latest.tones.indexOf(latest.tone) + by] ?? latest.tone });
}

/** The ink keys hide the alarm list, so this line stands in for it. */
function showSummary({ press, inks, chart, trouble }) {
  const summary = byId("summary");
  summary.hidden = !["keys", "greys"].includes(chart);
  const active = chart === "keys" ? (press?.alarms.filter((alarm) => alarm.active) ?? []) : [];
  const [worst] = active.sort((a, b) => b.severity_code - a.severity_code);
  let text = keySummary(inks, press?.status?.press_state === "makeready");
  if (trouble) text = "Ink keys";
  if (chart === "greys") text = "Grey balance and neutral print density";
  setText(summary, worst ? `${count(active.length, "alarm")}: ${worst.message}` : text);
  summary.dataset.severity = worst?.severity ?? "";
  summary.disabled = !worst;
}

export function showToolbars(scene) {
  latest = scene;
  showSummary(scene);
  const { press, head, inks, chart, figure, tones, tone, span } = scene;
  const alarmsOf = (one) => press.alarms.filter((alarm) => alarm.instrument === one.instrument.id);
  const alarms = head ? alarmsOf(head) : [];

  const figureTabs = FIGURES.map(({ key, solid, metrics }, place) => ({
    key,
    label: labelsOf(inks, FIGURES[place]).join("/"),
    disabled: solid && chart === "curves",
    severity: worstSeverity(alarms.filter((a) => a.metrics.some((m) => metrics.includes(m)))),
  }));
  syncTabs(byId("figures"), figureTabs, figure.key, chooseFigure);

  setText(toneShown, figure.solid ? "Solid" : `${tone} %`);
  lighter.disabled = !tones.some((other) => other < tone);
  darker.disabled = !tones.some((other) => other > tone);

  syncTabs(byId("charts"), chartsFor(head), chart, (key) => choose({ chart: key }));
  syncTabs(byId("spans"), chart === "trends" ? SPANS : [], span.key, (s) => choose({ span_s: s }));

  const heads = (press?.heads.length > 1 ? press.heads : []).map((one) => ({
    key: one.instrument.id,
    label: `${headTrouble(one, press) ? "✕ " : ""}${one.instrument.id}`,
    severity: worstSeverity(alarmsOf(one)),
  }));
  syncTabs(byId("heads"), heads, head?.instrument.id, (key) => choose({ instrument: key }));

  const profiles = inks.flatMap((ink) => profilesOf(ink, figure));
  const byFigure = !["keys", "greys"].includes(chart);
  const aimless = byFigure && profiles.length && profiles.every((profile) => mean(profile.aims) === null);
  const { legend } = CHARTS.find(({ key }) => key === chart);
  setText(byId("legend").firstChild, aimless ? "No aim yet. An OK sheet gives one." : legend);
}

byId("summary").addEventListener("click", () => choose({ chart: "zones" }));
lighter.addEventListener("click", () => stepTone(-1));
darker.addEventListener("click", () => stepTone(1));
