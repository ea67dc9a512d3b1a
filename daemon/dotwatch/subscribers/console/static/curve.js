// One ink from light to dark, against its aim. Only the dots are measured.

import { shape } from "./dom.js";
import { METRICS, liveValues, mean, worstOff, written } from "./figures.js";
import { box, label, line, ribbon, scale } from "./plot.js";

const STEPS = 10;
const MOST_LABELS = 5;

/** Join points by cubic Hermite pieces, with the slopes of the parabolas through neighbours. */
function smooth(points) {
  if (points.length < 3) return points;
  const slopes = points.map(([x], place) => {
    const first = Math.min(Math.max(place - 1, 0), points.length - 3);
    const [[x0, y0], [x1, y1], [x2, y2]] = points.slice(first, first + 3);
    const [before, after] = [(y1 - y0) / (x1 - x0), (y2 - y1) / (x2 - x1)];
    return before + ((after - before) * (2 * x - x0 - x1)) / (x2 - x0);
  });
  return points.slice(1).flatMap(([x1, y1], place) => {
    const [x0, y0] = points[place];
    return Array.from({ length: STEPS + 1 }, (_, step) => {
      const t = step / STEPS;
      const bend = (x1 - x0) * t * (1 - t) * ((1 - t) * slopes[place] - t * slopes[place + 1]);
      return [x0 + t * (x1 - x0), y0 + t * t * (3 - 2 * t) * (y1 - y0) + bend];
    });
  });
}

function stepOf(profile) {
  // SCTV is drawn as its excess over the tone, like TVI, or the band would be a thin diagonal.
  const base = profile.metric === "sctv" ? profile.tone : 0;
  const drawn = (figures) => figures.filter(Number.isFinite).map((figure) => figure - base);
  const [values, aim] = [drawn(liveValues(profile)), mean(drawn(profile.aims))];
  return {
    tone: profile.tone,
    text: written(profile.metric, mean(liveValues(profile))),
    value: mean(values),
    low: Math.min(...values),
    high: Math.max(...values),
    aim,
    limit: aim === null ? null : profile.limit,
    out: worstOff(profile) > 1,
  };
}

export function curveChart(profiles, { width, height, em }) {
  const { metric } = profiles[0];
  const { up, reach } = METRICS[metric];
  const steps = profiles.map(stepOf).filter((step) => step.value !== null);
  const aimed = steps.filter((step) => step.limit !== null);
  if (!steps.length) return [];
  // Paper and solid have no increase, by definition.
  const pinned = metric === "tvi" || metric === "sctv";

  const levels = [
    ...(pinned ? [0] : []),
    ...steps.flatMap((step) => [step.low - reach / 2, step.high + reach / 2]),
    ...aimed.flatMap((step) => [step.aim - step.limit, step.aim + step.limit]),
  ];
  const limits = [Math.min(...levels), Math.max(...levels)];
  const bottom = height - 1.3 * em;
  const x = scale(0, 100, 0.8 * em, width - 1.3 * em);
  const y = scale(...(up > 0 ? limits : limits.reverse()), bottom, 1.1 * em);
  const through = (some, valueOf) => {
    const points = some.map((step) => [step.tone, valueOf(step)]);
    const all = pinned ? [[0, 0], ...points, [100, 0]] : points;
    return smooth(all).map(([tone, value]) => [x(tone), y(value)]);
  };

  const shapes = [];
  if (aimed.length) {
    const [upper, lower] = [1, -1].map((side) => through(aimed, (s) => s.aim + side * s.limit));
    shapes.push(ribbon("band", upper, lower));
    const [[at, top], [, foot]] = [upper[0], lower[0]];
    if (upper.length === 1) shapes.push(box("band", at - em, 2 * em, top, foot));
    shapes.push(
      line(
        "aim dashed",
        through(aimed, (step) => step.aim),
      ),
    );
  }
  for (const tone of [0, 25, 50, 75, 100]) {
    shapes.push(
      line("grid", [
        [x(tone), 0],
        [x(tone), bottom],
      ]),
    );
    shapes.push(label("tick", x(tone), height - 0.6 * em, tone));
  }
  shapes.push(
    line(
      "measured",
      through(steps, (step) => step.value),
    ),
  );
  for (const { tone, text, value, low, high, out } of steps) {
    shapes.push(box(out ? "bar out warning" : "range", x(tone) - em / 4, em / 2, y(low), y(high)));
    shapes.push(shape("circle", { class: "dot", cx: x(tone), cy: y(value) }));
    if (steps.length > MOST_LABELS && !out) continue;
    const top = Math.min(y(low), y(high));
    shapes.push(label("figure", x(tone), top - 0.7 * em, text));
  }
  return shapes;
}
