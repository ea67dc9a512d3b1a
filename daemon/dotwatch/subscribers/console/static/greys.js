// Grey balance and neutral print density, from the last bar.

import { METRICS, mean, verdictOn, written, writtenAim } from "./figures.js";
import { number } from "./words.js";
import { zoneChart } from "./zones.js";

/** A row for each figure of each grey or black tint, in the form that the stage draws. */
export function greyRows({ head, press }, keys) {
  const alarms = press.alarms.filter(
    (alarm) => alarm.active && alarm.instrument === head.instrument.id && alarm.cause === "grey",
  );
  return head.greys.map(({ name, lab, profile: read }) => {
    const profile = { ...read, held: read.zones.map(() => Boolean(head.refusal)) };
    const { metric, values, aims, limit } = profile;
    const balance = metric === "grey_balance";
    const cast = lab ? `a ${number(lab[1], 1)} b ${number(lab[2], 1)}` : "";
    const aim = balance && limit === null ? null : mean(aims);
    const own = name.includes("+") ? alarms : [];
    return {
      key: `${metric} ${name}`,
      name: `${METRICS[metric].label} ${name.includes("+") ? name.match(/[\d.]+/g).join("/") : name}`,
      lab,
      alarms: own,
      value: written(metric, mean(values)),
      target: writtenAim(metric, aim, limit),
      verdict: verdictOn(profile) || (balance ? cast : lab && `L ${number(lab[0], 1)}`),
      state: head.refusal ? "held" : "",
      chart: (size) => zoneChart(profile, keys, own, size),
    };
  });
}
