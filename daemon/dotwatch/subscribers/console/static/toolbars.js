// The buttons round the charts, which choose what they show.

import { choice, choose } from "./choice.js";
import { byId, setText, syncTabs } from "./dom.js";
import { FIGURES, mean, profilesOf, worstOff, worstSeverity } from "./figures.js";
import { SPANS } from "./trends.js";
import { headTrouble } from "./trouble.js";

export const CHARTS = [
  { key: "zones", label: "Zones", legend: "White band: tolerance. Tap a bar for its patch." },
  { key: "trends", label: "Trends", legend: "Line: mean. Grey: range of the zones." },
  { key: "curves", label: "Tone curves", legend: "Dots: measured. Dashes: aim. White: tolerance." },
];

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

export function showToolbars(scene) {
  latest = scene;
  const { press, head, inks, chart, figure, tones, tone, span } = scene;
  const alarmsOf = (one) => press.alarms.filter((alarm) => alarm.instrument === one.instrument.id);
  const alarms = head ? alarmsOf(head) : [];

  const figureTabs = FIGURES.map(({ key, label, solid, metrics }) => ({
    key,
    label,
    disabled: solid && chart === "curves",
    severity: worstSeverity(alarms.filter((a) => a.metrics.some((m) => metrics.includes(m)))),
  }));
  syncTabs(byId("figures"), figureTabs, figure.key, chooseFigure);

  setText(toneShown, figure.solid ? "Solid" : `${tone} %`);
  lighter.disabled = !tones.some((other) => other < tone);
  darker.disabled = !tones.some((other) => other > tone);

  syncTabs(byId("charts"), CHARTS, chart, (key) => choose({ chart: key }));
  syncTabs(byId("spans"), chart === "trends" ? SPANS : [], span.key, (s) => choose({ span_s: s }));

  const heads = (press?.heads.length > 1 ? press.heads : []).map((one) => ({
    key: one.instrument.id,
    label: `${headTrouble(one, press) ? "✕ " : ""}${one.instrument.id}`,
    severity: worstSeverity(alarmsOf(one)),
  }));
  syncTabs(byId("heads"), heads, head?.instrument.id, (key) => choose({ instrument: key }));

  const profiles = inks.flatMap((ink) => profilesOf(ink, figure));
  const aimless = profiles.length && profiles.every((profile) => mean(profile.aims) === null);
  const { legend } = CHARTS.find(({ key }) => key === chart);
  setText(byId("legend").firstChild, aimless ? "No aim yet. An OK sheet gives one." : legend);
}

lighter.addEventListener("click", () => stepTone(-1));
darker.addEventListener("click", () => stepTone(1));
