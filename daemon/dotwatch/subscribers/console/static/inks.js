// A row for each ink: its figures, and the chosen chart.

import { curveChart } from "./curve.js";
import { byId, make, setTexts, shape, syncChildren } from "./dom.js";
import * as figures from "./figures.js";
import { openPatch } from "./patch.js";
import { label } from "./plot.js";
import { trendAxis, trendChart } from "./trends.js";
import { inkName } from "./words.js";
import { zoneAxis, zoneChart } from "./zones.js";

const rows = byId("inks");
let latest;

function sizeOf(svg) {
  const { width, height } = svg.getBoundingClientRect();
  return { width, height, em: parseFloat(getComputedStyle(svg).fontSize) };
}

/** Every ink is laid out on the same keys, so that a zone is one column. */
const keysOf = (inks) =>
  figures.ascending(inks.flatMap((ink) => ink.profiles.flatMap((profile) => profile.zones)));

function tapped(name, event) {
  const ink = latest.inks.find((candidate) => candidate.ink === name);
  const profile = figures.profileAt(ink, latest.figure, latest.tone);
  if (!profile || latest.chart !== "zones") return;
  const { left, width } = event.currentTarget.getBoundingClientRect();
  const keys = keysOf(latest.inks);
  const key = keys[Math.floor(((event.clientX - left) / width) * keys.length)];
  openPatch(name, profile.tone, figures.nearest(profile.zones, key), keys);
}

function createRow({ ink }) {
  const chart = shape("svg", { role: "img" });
  chart.addEventListener("click", (event) => tapped(ink, event));
  const name = make("h3", "", make("i", "swatch"), make("span", "name"));
  const numbers = [make("b", "value"), make("span", "target"), make("span", "verdict")];
  return make("section", "ink", make("div", "figures", name, ...numbers), chart);
}

function verdictOn(profile) {
  const zones = figures.zonesOf(profile);
  const out = zones.filter(figures.isOut).sort((a, b) => Math.abs(b.off) - Math.abs(a.off));
  const unread = zones.filter((zone) => zone.value === null);
  if (out.length) {
    return `${out.length} out, ${figures.writtenError(profile.metric, out[0])}`;
  }
  return unread.length ? `${unread.length} unread` : "";
}

function chartOf(ink, profile, alarms, size) {
  const { chart, figure, trends, span, head, inks } = latest;
  if (!profile) return [label("note", size.width / 2, size.height / 2, "No such patch on the bar")];
  if (chart === "zones") return zoneChart(profile, keysOf(inks), alarms, size);
  if (chart === "curves") return curveChart(figures.profilesOf(ink, figure), size);
  const trend = trends.find((one) => one.ink === ink.ink && one.metric === profile.metric);
  return trend ? trendChart(trend, span, head.stale_after_s, size) : [];
}

function updateRow(row, ink) {
  const { press, figure, tone } = latest;
  const profile = figures.profileAt(ink, figure, tone);
  const alarms = press.alarms.filter(
    (alarm) => alarm.active && alarm.instrument === ink.instrument && alarm.ink === ink.ink,
  );
  const texts = { ".name": inkName(ink.ink), ".value": "–", ".target": "", ".verdict": "" };
  if (profile) {
    const { metric, values, aims, limit } = profile;
    const unlike = [
      metric === figure.metrics[0] ? "" : figures.METRICS[metric].label,
      figure.solid || profile.tone === tone ? "" : `at ${profile.tone} %`,
    ];
    texts[".value"] = figures.written(metric, figures.mean(values));
    texts[".target"] = [...unlike, figures.writtenAim(metric, figures.mean(aims), limit)].join(" ");
    texts[".verdict"] = verdictOn(profile);
  }
  setTexts(row, texts);
  row.querySelector("h3").dataset.severity = figures.worstSeverity(alarms) ?? "";
  row.querySelector(".swatch").style.background = ink.lab ? `lab(${ink.lab.join(" ")})` : "";
  row.querySelector("svg").ariaLabel = `${inkName(ink.ink)}: ${figure.label}`;
  return { svg: row.querySelector("svg"), ink, profile, alarms };
}

export function showInks(scene) {
  latest = scene;
  const { inks, chart, span } = scene;
  byId("stage").dataset.chart = chart;
  byId("stage").classList.toggle("many", inks.length > 5);
  const charts = [];
  syncChildren(
    rows,
    inks,
    (ink) => ink.ink,
    createRow,
    (row, ink) => charts.push(updateRow(row, ink)),
  );
  // Measure everything before drawing anything, so that the page is laid out once.
  const axisSize = sizeOf(byId("axis"));
  const sizes = charts.map(({ svg }) => sizeOf(svg));
  charts.forEach(({ svg, ink, profile, alarms }, place) =>
    svg.replaceChildren(...chartOf(ink, profile, alarms, sizes[place])),
  );
  const axis = chart === "trends" ? trendAxis(span, axisSize) : zoneAxis(keysOf(inks), axisSize);
  byId("axis").replaceChildren(...axis);
}
