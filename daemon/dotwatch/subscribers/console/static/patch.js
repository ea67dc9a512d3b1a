// The detail of one patch: its last reading, beside the smoothed figures and their aims.

import { openDialog, setDialogTitle } from "./dialog.js";
import { button, make, syncTabs, table } from "./dom.js";
import { METRICS, isOut, written, writtenAim, zonesOf } from "./figures.js";
import { read } from "./server.js";
import { duration, inkName, number, signed } from "./words.js";

const OTHER_FIGURES = [
  ["area", "Fitted dot area, %", 1],
  ["dot_area_increase", "Dot area increase", 1],
];
const FIELDS = { delta_e: "aim_delta_e", delta_e_2000: "aim_delta_e00" };

function rowsOf(patch, ink) {
  const rows = Object.entries(METRICS).flatMap(([metric, { label }]) => {
    const reading = patch[FIELDS[metric] ?? metric] ?? null;
    const profile = ink?.profiles.find((p) => p.metric === metric && p.tone === patch.tone);
    const zone = profile && zonesOf(profile).find((one) => one.zone === patch.zone);
    if (!zone) return reading === null ? [] : [[label, written(metric, reading), "", ""]];
    const smoothed = make("span", "", written(metric, zone.value), zone.held ? ", held" : "");
    if (isOut(zone)) smoothed.dataset.severity = "warning";
    return [
      [label, written(metric, reading), smoothed, writtenAim(metric, zone.aim, profile.limit)],
    ];
  });
  for (const [field, label, digits] of OTHER_FIGURES) {
    if (patch[field] !== null) rows.push([label, number(patch[field], digits), "", ""]);
  }
  return rows;
}

function keyMove(patch, ink) {
  const move = patch.kind === "solid" && ink?.moves.find(({ zone }) => zone === patch.zone);
  if (!move || move.held || move.there || move.density_change === null) return [];
  const [change, left] = [signed(move.density_change, 2), number(move.delta_e_after, 1)];
  const leaving = move.delta_e_after === null ? "" : `, which leaves ΔE ${left}`;
  return [make("p", "", `Best key move: ${change} in density${leaving}.`)];
}

function detailOf(patch, scene) {
  if (!patch) return [make("p", "", "The last bar has no reading in this zone.")];
  const colour = make("p", "colour");
  if (patch.lab) {
    const swatch = make("i", "swatch");
    swatch.style.background = `lab(${patch.lab.join(" ")})`;
    colour.append(swatch, patch.lab.map((v, n) => `${"Lab"[n]}* ${number(v, 1)}`).join("\u2003"));
  }
  if (patch.invalid) colour.append(make("b", "", `Invalid reading: ${patch.invalid}`));
  const ink = scene.inks.find((one) => one.ink === patch.ink);
  return [
    colour,
    table(["", "Last bar", "Smoothed", "Aim"], rowsOf(patch, ink)),
    ...keyMove(patch, ink),
  ];
}

export function openPatch(ink, tone, zone, keys) {
  const tabs = make("div", "tabs wrapped");
  const detail = make("div", "patch");
  let wanted = (patch) => patch.ink === ink && patch.tone === tone;
  let scene;

  async function refresh() {
    if (!scene.head) return;
    const query = { press: scene.press.level, instrument: scene.head.instrument.id, zone };
    // The page's own requests fail too, and then the dialog says that it is not live.
    const answer = await read("zone", query).catch(() => null);
    if (!answer || query.zone !== zone || !detail.isConnected || !scene.head) return;
    const { age_s: ageS, patches } = answer;
    const patch = patches.find(wanted) ?? patches[0];
    const name = patch?.ink ? `${inkName(patch.ink)} ${patch.tone} %` : patch?.name;
    setDialogTitle(`Zone ${zone}${name ? `: ${name}` : ""}`);
    const near = patches.filter((one) => one.ink === ink || one.ink === null || one === patch);
    syncTabs(
      tabs,
      near.map((one) => ({ key: one.name, label: one.name })),
      patch?.name,
      (key) => {
        wanted = (one) => one.name === key;
        refresh();
      },
    );
    detail.replaceChildren(...detailOf(patch, scene));
    if (ageS > scene.head.stale_after_s && !scene.trouble) {
      detail.append(make("p", "stale", `Not live: this bar is ${duration(ageS)} old`));
    }
  }

  const step = (by) => () => {
    zone = keys[keys.indexOf(zone) + by] ?? zone;
    refresh();
  };
  const steps = make("div", "tabs", button("◀ Zone", step(-1)), button("Zone ▶", step(1)));
  openDialog(`Zone ${zone}`, [make("div", "toolbar", steps, tabs), detail], (next) => {
    scene = next;
    refresh();
  });
}
