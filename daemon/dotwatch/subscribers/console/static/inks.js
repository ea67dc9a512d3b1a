// A row for each ink: its figures, and the chosen chart.

import { curveChart } from "./curve.js";
import { byId, make, setTexts, shape, syncChildren } from "./dom.js";
import * as figures from "./figures.js";
import { greyRows } from "./greys.js";
import { keyChart, keyTexts } from "./keys.js";
import { openPatch } from "./patch.js";
import { label } from "./plot.js";
import { trendAxis, trendChart } from "./trends.js";
import { inkName } from "./words.js";
import { zoneAxis, zoneChart } from "./zones.js";

let latest;

function sizeOf(svg) {
  const { width, height } = svg.getBoundingClientRect();
  return { width, height, em: parseFloat(getComputedStyle(svg).fontSize) };
}

function tapped(name, event) {
  const { inks, chart, figure, tone, keys } = latest;
  const ink = inks.find((candidate) => candidate.ink === name);
  if (!ink || !["zones", "keys"].includes(chart)) return;
  const profile = figures.profileAt(ink, chart === "keys" ? figures.FIGURES[0] : figure, tone);
  if (!profile) return;
  const { left, width } = event.currentTarget.getBoundingClientRect();
  const key = keys[Math.floor(((event.clientX - left) / width) * keys.length)];
  openPatch(name, profile.tone, figures.nearest(profile.zones, key), keys);
}

function createRow({ key }) {
  const chart = shape("svg", { role: "img" });
  chart.addEventListener("click", (event) => tapped(key, event));
  const name = make("h3", "", make("i", "swatch"), make("span", "name"));
  const numbers = [make("b", "value"), make("span", "target"), make("span", "verdict")];
  return make("section", "ink", make("div", "figures", name, ...numbers), chart);
}

function chartOf(ink, profile, alarms, size) {
  const { chart, figure, trends, span, head, keys } = latest;
  if (!profile) return [label("note", size.width / 2, size.height / 2, "No such patch on the bar")];
  if (chart === "zones") return zoneChart(profile, keys, alarms, size);
  if (chart === "curves") return curveChart(figures.profilesOf(ink, figure), size);
  const trend = trends.find((one) => one.ink === ink.ink && one.metric === profile.metric);
  return trend ? trendChart(trend, span, head.stale_after_s, size) : [];
}

function figureTexts(profile) {
  if (!profile) return { value: "–", target: "", verdict: "", state: "" };
  const { figure, tone, figureLabels } = latest;
  const { metric, values, aims, limit } = profile;
  const unlike = [
    figureLabels.length > 1 || metric === "sctv" ? figures.METRICS[metric].label : "",
    figure.solid || profile.tone === tone ? "" : `at ${profile.tone} %`,
  ];
  const live = figures.mean(figures.liveValues(profile));
  return {
    value: figures.written(metric, live ?? figures.mean(values)),
    target: [...unlike, figures.writtenAim(metric, figures.mean(aims), limit)].join(" "),
    verdict: figures.verdictOn(profile),
    state: live === null && figures.mean(values) !== null ? "held" : "",
  };
}

function inkRow(ink) {
  const { press, chart, figure, tone, keys } = latest;
  const alarms = press.alarms.filter(
    (alarm) => alarm.active && alarm.instrument === ink.instrument && alarm.ink === ink.ink,
  );
  const row = { key: ink.ink, name: inkName(ink.ink), lab: ink.lab, alarms };
  if (chart === "keys") {
    return { ...row, ...keyTexts(ink), chart: (size) => keyChart(ink.moves, keys, size) };
  }
  const profile = figures.profileAt(ink, figure, tone);
  return { ...row, ...figureTexts(profile), chart: (size) => chartOf(ink, profile, alarms, size) };
}

function updateRow(element, { name, lab, alarms, value, target, verdict, state }) {
  setTexts(element, { ".name": name, ".value": value, ".target": target, ".verdict": verdict });
  element.dataset.state = state;
  element.querySelector("h3").dataset.severity = figures.worstSeverity(alarms) ?? "";
  element.querySelector(".swatch").style.background = lab ? `lab(${lab.join(" ")})` : "";
  element.querySelector("svg").ariaLabel = `${name}: ${value}. ${verdict ?? ""}`;
}

export function showInks(scene) {
  latest = scene;
  const { inks, chart, span, keys } = scene;
  const rows = chart === "greys" ? greyRows(scene, keys) : inks.map(inkRow);
  byId("stage").dataset.chart = chart;
  byId("stage").classList.toggle("many", rows.length > 5 || chart === "keys");
  syncChildren(byId("inks"), rows, (row) => row.key, createRow, updateRow);
  // Measure everything before drawing anything, so that the page is laid out once.
  const charts = [...byId("inks").querySelectorAll("svg")];
  const [axisSize, ...sizes] = [byId("axis"), ...charts].map(sizeOf);
  charts.forEach((svg, place) => svg.replaceChildren(...rows[place].chart(sizes[place])));
  const axis = chart === "trends" ? trendAxis(span, axisSize) : zoneAxis(keys, axisSize);
  byId("axis").replaceChildren(...axis);
}
