// The figures that can be charted, and how an ink's profiles are read.

import { isSpot, number, signed } from "./words.js";

/** The tabs. An ink shows the first of `metrics` for which it has an aim. */
export const FIGURES = [
  { key: "density", label: "Density", metrics: ["density"], solid: true },
  { key: "delta_e", label: "ΔE", metrics: ["delta_e_2000", "delta_e"], solid: true },
  { key: "tvi", label: "TVI", metrics: ["tvi", "sctv"] },
  { key: "hardness", label: "Hardness", metrics: ["hardness"] },
  { key: "n", label: "n", metrics: ["inverse_n"] },
];

// `reach` scales a chart that has no tolerance. n is charted as u = 1/n, which has no pole, and
// `up` turns that over so that a greater n is still higher.
export const METRICS = {
  density: { label: "Density", digits: 2, reach: 0.1, up: 1 },
  delta_e: { label: "ΔE", digits: 1, reach: 5, up: 1, oneSided: true },
  delta_e_2000: { label: "ΔE00", digits: 1, reach: 3, up: 1, oneSided: true },
  tvi: { label: "TVI", digits: 1, reach: 4, up: 1 },
  sctv: { label: "SCTV", digits: 1, reach: 4, up: 1 },
  hardness: { label: "Hardness", digits: 2, reach: 0.12, up: 1 },
  inverse_n: { label: "n", digits: 2, reach: 0.12, up: -1 },
  grey_balance: { label: "Balance", digits: 1, reach: 4, up: 1, oneSided: true },
  neutral_density: { label: "NPD", digits: 2, reach: 0.04, up: 1 },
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
    const held = value !== null && Boolean(profile.held[place]);
    const judged = !held && value !== null && aim !== null && profile.limit > 0;
    return { zone, value, aim, held, off: judged ? (value - aim) / profile.limit : null };
  });
}

export const isOut = (zone) => Math.abs(zone.off) > 1;

/** The values, without those that are held from an earlier sheet. */
export const liveValues = (profile) => zonesOf(profile).map((z) => (z.held ? null : z.value));

export function verdictOn(profile) {
  const zones = zonesOf(profile);
  const out = zones.filter(isOut).sort((a, b) => Math.abs(b.off) - Math.abs(a.off));
  const held = zones.filter((zone) => zone.held).length;
  const unread = zones.filter((zone) => zone.value === null).length;
  if (held && held + unread === zones.length) return "Held: not read";
  if (out.length) {
    return `${out.length} out, ${held ? `${held} held` : writtenError(profile.metric, out[0])}`;
  }
  return held ? `${held} held` : unread ? `${unread} unread` : "";
}

export const worstOff = (profile) =>
  zonesOf(profile).reduce((worst, zone) => Math.max(worst, Math.abs(zone.off)), 0);

/** Return an ink's profiles of one figure, from light to dark. */
export function profilesOf(ink, figure) {
  const candidates = figure.metrics.map((m) => ink.profiles.filter((p) => p.metric === m));
  // Without an aim, a spot ink is judged by SCTV, as its TVI says little.
  if (isSpot(ink.ink) && !figure.solid) candidates.reverse();
  const aimed = (profiles) => profiles.some((profile) => mean(profile.aims) !== null);
  const limited = (profiles) => aimed(profiles) && profiles.some((profile) => profile.limit > 0);
  const chosen = [limited, aimed, (profiles) => profiles.length]
    .map((suits) => candidates.find(suits))
    .find(Boolean);
  return (chosen ?? []).sort((a, b) => a.tone - b.tone);
}

/** What the inks show under a tab, such as TVI for some and SCTV for others. */
export function labelsOf(inks, figure) {
  const shown = inks.map((ink) => profilesOf(ink, figure)[0]?.metric);
  const labels = figure.metrics.filter((m) => shown.includes(m)).map((m) => METRICS[m].label);
  return labels.length ? labels : [figure.label];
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
