// The figures that can be charted, and how an ink's profiles are read.

import { number, signed } from "./words.js";

/** The tabs. An ink shows the first of `metrics` for which it has an aim. */
export const FIGURES = [
  { key: "density", label: "Density", metrics: ["density"], solid: true },
  { key: "delta_e", label: "ΔE", metrics: ["delta_e"], solid: true },
  { key: "tvi", label: "TVI", metrics: ["tvi", "sctv"] },
  { key: "hardness", label: "Hardness", metrics: ["hardness"] },
  { key: "n", label: "n", metrics: ["inverse_n"] },
];

// `reach` scales a chart that has no tolerance. n is charted as u = 1/n, which has no pole, and
// `up` turns that over so that a greater n is still higher.
export const METRICS = {
  density: { label: "Density", digits: 2, reach: 0.1, up: 1 },
  delta_e: { label: "ΔE", digits: 1, reach: 5, up: 1, oneSided: true },
  tvi: { label: "TVI", digits: 1, reach: 4, up: 1 },
  sctv: { label: "SCTV", digits: 1, reach: 4, up: 1 },
  hardness: { label: "Hardness", digits: 2, reach: 0.12, up: 1 },
  inverse_n: { label: "n", digits: 2, reach: 0.12, up: -1 },
};

export const figureOf = (metric) => FIGURES.find((figure) => figure.metrics.includes(metric));

export function written(metric, value) {
  const shown = metric !== "inverse_n" ? value : Math.abs(value) < 0.01 ? null : 1 / value;
  return number(shown, METRICS[metric].digits);
}

export function writtenError(metric, zone) {
  const error = metric === "inverse_n" ? 1 / zone.value - 1 / zone.aim : zone.value - zone.aim;
  return signed(error, METRICS[metric].digits);
}

export function writtenAim(metric, aim, limit) {
  if (aim === null) return "no aim";
  if (limit === null) return `aim ${written(metric, aim)}`;
  if (METRICS[metric].oneSided) return `up to ${written(metric, aim + limit)}`;
  if (metric !== "inverse_n") return `${written(metric, aim)} ± ${written(metric, limit)}`;
  return `${written(metric, aim + limit)} to ${written(metric, aim - limit)}`;
}

export function mean(values) {
  const known = values.filter(Number.isFinite);
  return known.length ? known.reduce((sum, value) => sum + value) / known.length : null;
}

/** Return a profile zone by zone. `off` is the error in tolerances, if it can be judged. */
export function zonesOf(profile) {
  return profile.zones.map((zone, place) => {
    const value = profile.values[place] ?? null;
    const aim = profile.aims[place] ?? null;
    const judged = value !== null && aim !== null && profile.limit > 0;
    return { zone, value, aim, off: judged ? (value - aim) / profile.limit : null };
  });
}

export const isOut = (zone) => Math.abs(zone.off) > 1;

export const worstOff = (profile) =>
  zonesOf(profile).reduce((worst, zone) => Math.max(worst, Math.abs(zone.off)), 0);

/** Return an ink's profiles of one figure, from light to dark. */
export function profilesOf(ink, figure) {
  const candidates = figure.metrics.map((m) => ink.profiles.filter((p) => p.metric === m));
  const aimed = (profiles) => profiles.some((profile) => mean(profile.aims) !== null);
  const chosen = candidates.find(aimed) ?? candidates.find((profiles) => profiles.length) ?? [];
  return chosen.sort((a, b) => a.tone - b.tone);
}

export function nearest(items, target, valueOf = (item) => item) {
  const distance = (item) => Math.abs(valueOf(item) - target);
  return items.reduce((best, item) => (distance(item) < distance(best) ? item : best), items[0]);
}

export const profileAt = (ink, figure, tone) =>
  nearest(profilesOf(ink, figure), tone, (profile) => profile.tone);

export const ascending = (values) => [...new Set(values)].sort((a, b) => a - b);

export function worstSeverity(alarms) {
  const severities = alarms.filter((alarm) => alarm.active).map((alarm) => alarm.severity);
  return ["alarm", "warning"].find((severity) => severities.includes(severity));
}
