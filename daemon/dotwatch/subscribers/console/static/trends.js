// One ink over time: the mean and the range of its zones, against the tolerance band.

import { shape } from "./dom.js";
import { METRICS, mean } from "./figures.js";
import { label, line, ribbon, scale } from "./plot.js";

export const SPANS = [
  { key: 300, label: "5 min", tick_s: 60 },
  { key: 3600, label: "1 h", tick_s: 600 },
  { key: 8 * 3600, label: "8 h", tick_s: 3600 },
];

const ticksOf = (span) =>
  Array.from({ length: span.key / span.tick_s + 1 }, (_, n) => n * span.tick_s);

/** Split the points wherever `apart` holds for two neighbours. */
function runs(points, apart) {
  const all = [];
  points.forEach((point, place) => {
    if (place === 0 || apart(points[place - 1], point)) all.push([]);
    all.at(-1).push(point);
  });
  return all;
}

export function trendChart(trend, span, staleAfterS, { width, height }) {
  const { up, reach, oneSided } = METRICS[trend.metric];
  const points = trend.points.map(([age, value, low, high, aim, limit]) => ({
    age,
    value,
    low,
    high,
    aim,
    limit,
  }));
  const last = points.at(-1);
  if (!last) return [];
  const middle = oneSided ? 0 : (last.aim ?? mean(points.map((point) => point.value)));
  const extremes = points.flatMap((point) => [point.high - middle, middle - point.low]);
  const half = Math.max(1.6 * (last.limit ?? reach), 1.08 * Math.max(...extremes));
  const x = scale(span.key, 0, 0, width);
  const y = scale(middle - up * half * (oneSided ? 0.05 : 1), middle + up * half, height, 0);
  const along = (run, valueOf) => run.map((point) => [x(point.age), y(valueOf(point))]);
  const floor = (point) => (oneSided ? 0 : point.aim - point.limit);
  const ceiling = (point) => point.aim + point.limit;

  // The band goes on to the edges, so that a young trend is read against it like an old one.
  const whole = [{ ...points[0], age: span.key }, ...points, { ...last, age: 0 }];
  const shapes = [];
  for (const run of runs(whole, (a, b) => (a.limit === null) !== (b.limit === null))) {
    if (run[0].limit === null) continue;
    shapes.push(ribbon("band", along(run, ceiling), along(run, floor)));
    shapes.push(
      line(
        "aim faint",
        along(run, (point) => point.aim),
      ),
    );
  }
  shapes.push(
    ...ticksOf(span).map((age) =>
      line("grid", [
        [x(age), 0],
        [x(age), height],
      ]),
    ),
  );

  // No line crosses a time without readings.
  const gapS = Math.max(staleAfterS, span.key / 100);
  for (const run of runs(points, (a, b) => a.age - b.age > gapS)) {
    shapes.push(
      ribbon(
        "range",
        along(run, (p) => p.high),
        along(run, (p) => p.low),
      ),
    );
    for (const [edge, beyond] of [
      [ceiling, (point) => Math.max(point.high, ceiling(point))],
      [floor, (point) => Math.min(point.low, floor(point))],
    ]) {
      const out = (point) => point.limit !== null && beyond(point) !== edge(point);
      for (const part of runs(run, (a, b) => out(a) !== out(b)).filter(([first]) => out(first))) {
        shapes.push(ribbon("excursion", along(part, beyond), along(part, edge)));
      }
    }
    shapes.push(
      line(
        "measured",
        along([run[0], ...run], (point) => point.value),
      ),
    );
  }
  shapes.push(shape("circle", { class: "dot", cx: x(last.age), cy: y(last.value) }));
  return shapes;
}

export function trendAxis(span, { width, height }) {
  const x = scale(span.key, 0, 0, width);
  return ticksOf(span).map((age) => {
    const text = span.tick_s < 3600 ? `−${age / 60} min` : `−${age / 3600} h`;
    const end = age === 0 ? "last" : age === span.key ? "first" : "";
    return label(`tick ${end}`, x(age), height / 2, age ? text : "now");
  });
}
