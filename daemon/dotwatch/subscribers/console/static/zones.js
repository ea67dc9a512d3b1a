// One ink across the sheet: a bar for each ink key, against the tolerance band.

import { METRICS, isOut, liveValues, mean, zonesOf } from "./figures.js";
import { box, label, line, scale } from "./plot.js";

// How many tolerances fit between the aim and the chart's edge.
const REACH = 2.1;

const variesIn = (alarm, { metric, tone }) =>
  alarm.basis === "ok_sheet" && alarm.metrics[0] === metric && alarm.tone === tone;

export function zoneChart(profile, keys, alarms, { width, height, em }) {
  const { up, reach, oneSided } = METRICS[profile.metric];
  const zones = zonesOf(profile);
  const judged = profile.limit > 0 && mean(profile.aims) !== null;
  const middle = oneSided ? 0 : mean(liveValues(profile));
  const y = scale(oneSided ? -0.1 : -REACH, REACH, height, 0);
  const pitch = width / keys.length;
  const barWidth = Math.min(pitch * 0.72, 5 * em);

  const shapes = judged ? [box("band", 0, width, y(oneSided ? 0 : -1), y(1))] : [];
  for (const zone of zones) {
    const centre = (keys.indexOf(zone.zone) + 0.5) * pitch;
    if (zone.value === null) {
      shapes.push(label("missing", centre, y(oneSided ? 0.5 : 0), "?"));
      continue;
    }
    const off = up * (zone.off ?? (zone.value - (zone.aim ?? middle)) / reach);
    if (zone.held) {
      shapes.push(box("cell held", centre - pitch / 2, pitch, 0, height));
      shapes.push(label("missing held", centre, y(oneSided ? 0.5 : 0), "?"));
      continue;
    }
    const named = alarms.filter((alarm) => alarm.zones.includes(zone.zone));
    const level = named.some((alarm) => alarm.severity === "alarm") ? "alarm" : "warning";
    // A zone can stray too far from the OK sheet while it is still inside the band round the aim.
    const wrong = isOut(zone) || named.some((alarm) => variesIn(alarm, profile));
    const kind = wrong ? `out ${level}` : zone.off === null ? "unjudged" : "";
    shapes.push(box(`bar ${kind}`, centre - barWidth / 2, barWidth, y(0), y(off)));

    const side = off < 0 ? -1 : 1;
    const marks = [];
    if (isOut(zone)) marks.push(label(`arrow ${level}`, centre, y(side / 2), side > 0 ? "▲" : "▼"));
    // The axis is far from the upper inks, and this is the key that the operator wants.
    if (wrong && !oneSided) marks.push(label("key", centre, y(-side / 2), zone.zone));
    for (const mark of marks) mark.style.fontSize = `${Math.min(pitch * 0.6, 1.1 * em)}px`;
    shapes.push(...marks);
  }
  shapes.push(
    line(judged ? "aim" : "aim unjudged", [
      [0, y(0)],
      [width, y(0)],
    ]),
  );
  return shapes;
}

export function zoneAxis(keys, { width, height, em }) {
  const pitch = width / keys.length;
  const every = [1, 2, 5, 10, 50].find((step) => step * pitch > 1.6 * em) ?? 100;
  return keys.flatMap((zone, place) =>
    (place + 1) % every ? [] : [label("tick", (place + 0.5) * pitch, height / 2, zone)],
  );
}
