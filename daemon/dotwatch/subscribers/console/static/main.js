// Ask the server for the view, work out the scene, draw it, and do so again.

import { showAlarms } from "./alarms.js";
import { choice, choose } from "./choice.js";
import { showDialog } from "./dialog.js";
import { byId, setTexts } from "./dom.js";
import { FIGURES, ascending, figureOf, labelsOf, mean, nearest, profilesOf } from "./figures.js";
import { showHand } from "./hand.js";
import { showHeader } from "./header.js";
import { showInks } from "./inks.js";
import { showLink } from "./link.js";
import { read } from "./server.js";
import { chartsFor, showToolbars } from "./toolbars.js";
import { SPANS } from "./trends.js";
import { headTrouble, isPulled, connectionTrouble } from "./trouble.js";

const VIEW_EVERY_MS = 500;
const TRENDS_EVERY_MS = 2000;

let view = { connected: false, ignored: 0, presses: [], press: null };
let reachable = false;
let trends = { query: "", at: -Infinity, all: [] };
let wake = () => {};
let pressState;

/** The chart to show until the operator chooses another. */
function suitedChart(press, head, keys) {
  if (head?.greys.length && head.inks.every((ink) => !ink.profiles.length)) return "greys";
  if (press?.status?.press_state === "makeready") return "keys";
  return keys.length === 1 ? "trends" : "zones";
}

/** The first figure that the job judges, or failing that the first that its bar gives. */
function suitedFigure(inks, possible) {
  const usual = ["tvi", "delta_e", "density"].map(figureOf).filter((f) => possible.includes(f));
  const having = (suits) => usual.find((f) => inks.some((ink) => profilesOf(ink, f).some(suits)));
  return having((profile) => mean(profile.aims) !== null) ?? having(Boolean) ?? usual[0];
}

/** Everything that is drawn: the view, narrowed to the operator's choice. */
function currentScene() {
  const press = view.press?.level === choice.press ? view.press : null;
  const head = press?.heads.find((h) => h.instrument.id === choice.instrument) ?? press?.heads[0];
  const inks = head?.inks ?? [];
  // Every row is laid out on the same keys, so that a zone is one column.
  const profiles = [...inks.flatMap((ink) => ink.profiles), ...(head?.greys ?? []).map((g) => g.profile)];
  const keys = ascending(profiles.flatMap((profile) => profile.zones));
  const offered = chartsFor(head).some(({ key }) => key === choice.chart);
  const chart = offered ? choice.chart : suitedChart(press, head, keys);
  const possible = FIGURES.filter(({ solid }) => !(solid && chart === "curves"));
  const figure = possible.find(({ key }) => key === choice.figure) ?? suitedFigure(inks, possible);
  const tones = ascending(inks.flatMap((ink) => profilesOf(ink, figure)).map((p) => p.tone));
  const tone = nearest(tones, choice.tone) ?? choice.tone;
  const span = SPANS.find(({ key }) => key === choice.span_s) ?? SPANS[isPulled(head) ? 1 : 0];
  const lost = connectionTrouble({ view, press, reachable });
  const trendQuery = head &&
    chart === "trends" && {
      press: press.level,
      instrument: head.instrument.id,
      metrics: figure.metrics.join(),
      tone,
      span_s: span.key,
    };
  return {
    ...{ view, reachable, press, head, inks, chart, figure, tones, tone, span, trendQuery },
    keys,
    figureLabels: labelsOf(inks, figure),
    trends: trends.query === JSON.stringify(trendQuery) ? trends.all : [],
    connectionTrouble: lost,
    trouble: lost ?? (head ? headTrouble(head, press) : null),
    canCommand: !lost && view.may_command && press.status.commands,
  };
}

function showTrouble(trouble) {
  document.body.dataset.data = trouble ? (trouble.calm ? "idle" : "stale") : "live";
  byId("trouble").hidden = !trouble;
  setTexts(byId("trouble"), { h2: trouble?.title, p: trouble?.detail });
}

function draw() {
  try {
    const scene = currentScene();
    showTrouble(scene.trouble);
    document.body.classList.toggle("cut-off", Boolean(scene.connectionTrouble));
    for (const chart of ["keys", "greys"]) {
      document.body.classList.toggle(chart, scene.chart === chart);
    }
    for (const show of [showAlarms, showHand, showHeader, showLink, showToolbars, showInks])
      show(scene);
    showDialog(scene);
  } catch (error) {
    // A picture that has frozen must not pass for a steady press.
    showTrouble({ title: "This screen cannot be drawn", detail: String(error) });
    reportError(error);
  }
}

async function fetchView() {
  const asked = choice.press;
  const next = await read("view", { press: asked });
  if (view.version && next.version !== view.version) location.reload();
  [view, reachable] = [next, true];
  // From now on the page stays with this press, whichever others come and go.
  if (!asked && !choice.press && view.press) choose({ press: view.press.level });
  // Makeready brings its own screen up, and takes it away again.
  const [was, now] = [pressState, view.press?.status?.press_state];
  pressState = now ?? was;
  const ended = was === "makeready" && choice.chart === "keys";
  if (was && now && now !== was && (now === "makeready" || ended)) choose({ chart: "" });
}

async function fetchTrends() {
  const { trendQuery } = currentScene();
  const query = JSON.stringify(trendQuery);
  const due = query !== trends.query || performance.now() - trends.at > TRENDS_EVERY_MS;
  if (!trendQuery || !due) return;
  trends = { query, at: performance.now(), all: await read("trends", trendQuery) };
}

addEventListener("resize", draw);
addEventListener("choice", () => {
  // A press that has only just been picked has nothing to draw until the next view.
  if (view.press?.level === choice.press || !view.press) draw();
  wake();
});

for (;;) {
  try {
    await fetchView();
    await fetchTrends();
  } catch {
    reachable = false;
  }
  draw();
  await new Promise((resolve) => {
    wake = resolve;
    setTimeout(resolve, VIEW_EVERY_MS);
  });
}
