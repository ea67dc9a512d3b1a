// Why what is on the screen is not live.

import { capital, duration } from "./words.js";

const DAEMON = {
  waiting: ["Waiting for dotwatch", "Nothing has come from this press yet."],
  offline: ["dotwatch is offline", "Nothing is measured, and no alarm can be raised."],
  silent: ["dotwatch is not answering", "It has fallen silent, so no alarm can reach this screen."],
  backlog: ["Catching up", "Old readings are arriving after an outage. They are not live."],
};

/** Trouble between the screen and the daemon, which leaves the alarms unknown too. */
export function connectionTrouble({ view, press, reachable }) {
  if (!reachable) {
    const detail = "This screen has lost the console's server, and keeps trying.";
    return { title: "No connection to the console", detail };
  }
  if (!view.connected) {
    const detail = capital(view.broker_error ?? "no reading or alarm can reach this screen.");
    return { title: "No connection to the broker", detail };
  }
  if (press?.daemon === "online") return null;
  const [title, detail] = DAEMON[press?.daemon ?? "waiting"];
  return { title, detail };
}

export const isPulled = (head) => head?.instrument.pace === "pulled";

/** Trouble with one instrument's readings. It is `calm` where nobody need act. */
export function headTrouble(head, press) {
  const { id, connected, error } = head.instrument;
  if (!connected) {
    return { title: `Instrument “${id}” is lost`, detail: error ?? "It does not answer." };
  }
  // Inline, one bad scan is soon followed by another, and the figures show as held meanwhile.
  const lasting = press.alarms.some((a) => a.active && a.instrument === id && a.cause === "data");
  if (head.refusal && (isPulled(head) || lasting)) {
    return { title: "Scan refused", detail: head.refusal };
  }
  const running = press.status?.press_state === "running";
  if (head.age_s === null) {
    const calm = !press.alarms.some((alarm) => alarm.active && alarm.instrument === id);
    if (isPulled(head)) return { title: "Pull a sheet", detail: `Scan it on “${id}”.`, calm };
    return { title: "No readings", detail: `Waiting for “${id}” to read a bar.`, calm };
  }
  if (head.age_s <= head.stale_after_s) return null;
  const detail = `The last bar from “${id}” is ${duration(head.age_s)} old.`;
  if (isPulled(head)) return { title: "Pull a sheet", detail, calm: true };
  return { title: running ? "Readings are stale" : "No new bars", detail, calm: !running };
}
