// What the three charts share.

import { shape } from "./dom.js";

/** Map one range to another, holding values beyond it at its ends. */
export function scale(from, to, start, end) {
  return (value) => start + (end - start) * Math.min(Math.max((value - from) / (to - from), 0), 1);
}

export const box = (className, x, width, y1, y2) =>
  shape("rect", { class: className, x, width, y: Math.min(y1, y2), height: Math.abs(y2 - y1) });

const path = (points) => points.map(([x, y]) => `${x.toFixed(1)},${y.toFixed(1)}`).join(" ");

export const line = (className, points) =>
  shape("polyline", { class: className, points: path(points) });

export const ribbon = (className, upper, lower) =>
  shape("polygon", { class: className, points: path([...upper, ...[...lower].reverse()]) });

export const label = (className, x, y, text) => shape("text", { class: className, x, y }, text);
