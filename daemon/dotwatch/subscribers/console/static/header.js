// The top line: press, job, OK sheet, press state and connection, and the dialogs behind them.

import { choose } from "./choice.js";
import { command, order } from "./commands.js";
import { closeDialog, openDialog } from "./dialog.js";
import { button, byId, make, setTexts, syncChildren, syncTabs, table } from "./dom.js";
import { openJobs } from "./jobs.js";
import { headTrouble, isPulled } from "./trouble.js";
import { ago, capital, count, duration } from "./words.js";

const PRESS_STATES = ["running", "makeready", "stopped"];

let latest;

function pickPress() {
  const list = make("div", "list");
  const create = ({ level }) => {
    const pick = () => {
      closeDialog();
      choose({ press: level, instrument: "" });
    };
    const element = button(make("b"), pick, "field");
    element.append(make("small"));
    return element;
  };
  const update = (element, { name, daemon, job, active_alarms: alarms }) => {
    const state = daemon === "online" ? count(alarms, "alarm") : `Not live: ${daemon}`;
    setTexts(element, { b: name, small: `${state}${job === null ? "" : `. Job ${job}`}` });
  };
  openDialog("Choose a press", [list], ({ view }) =>
    syncChildren(list, view.presses, (press) => press.level, create, update),
  );
}

function offerOkSheet() {
  const orders = [order("Capture OK sheet", "ok-sheet", {}, "primary")];
  if (latest.press.job.ok_sheet)
    orders.push(order("Discard OK sheet", "ok-sheet", { clear: true }));
  const source = isPulled(latest.head)
    ? "The sheet that was just measured becomes the OK sheet"
    : "The next bars are averaged into the OK sheet";
  const meaning = `${source}, and the run is then held to it. It is kept for a repeat order.`;
  openDialog("OK sheet", [make("p", "", meaning), make("div", "choices", ...orders)]);
}

function connections({ view, press, reachable }) {
  const rows = [
    ["Console", reachable ? "connected" : "lost", `${count(view.ignored, "message")} ignored`],
    ["Broker", view.connected ? "connected" : "lost", view.broker_error ?? ""],
  ];
  if (!press) return rows;
  const health = press.status?.health;
  const load = health && `up ${duration(health.uptime_s)}, ${count(health.bars, "bar")}`;
  rows.push([`dotwatch ${press.status?.version ?? ""}`, press.daemon, load ?? ""]);
  for (const { instrument } of press.heads) {
    const { id, connected, error, model, driver, calibration } = instrument;
    const about = error ?? `${model ?? driver}, calibration ${calibration.state}`;
    rows.push([`Instrument ${id}`, connected ? "connected" : "lost", about]);
  }
  return rows;
}

function showConnections() {
  const body = make("div", "prose");
  openDialog("Connections", [body], (scene) =>
    body.replaceChildren(table(["Part", "State", ""], connections(scene))),
  );
}

function showConnection({ press, head, trouble }) {
  const elsewhere = press?.heads
    .map((other) => headTrouble(other, press))
    .find((t) => t && !t.calm);
  const age = head?.age_s ?? null;
  const since = `${head?.age_is_least ? "over " : ""}${duration(age)} ago`;
  // A pulled sheet is never live, so its age is what the operator must see.
  const pulled = isPulled(head) && age !== null;
  const pace = age === null ? "No readings" : pulled ? "Last sheet" : `Last bar ${since}`;
  const well = pulled ? since : "● Live";
  const wrong = trouble ? !trouble.calm : Boolean(elsewhere);
  const word = trouble ? (trouble.calm ? "○ Idle" : "✕ Not live") : wrong ? "✕ Partial" : well;
  setTexts(byId("connection"), { small: latest.connectionTrouble ? "Connection" : pace, b: word });
  byId("connection").classList.toggle("lost", wrong);
}

export function showHeader(scene) {
  latest = scene;
  const { view, press, canCommand } = scene;
  const job = press?.job;
  setTexts(byId("press"), { b: press?.name ?? "–" });
  byId("press").disabled = !view.presses.some((other) => other.level !== press?.level);
  setTexts(byId("job"), {
    small: job?.customer ? `Job for ${job.customer}` : "Job",
    b: job?.name ?? "–",
  });
  byId("job").disabled = !job;
  const okSheet = job?.ok_sheet ? ago(job.ok_sheet, press) || "Taken" : "None";
  setTexts(byId("ok-sheet"), { b: job ? okSheet : "–" });
  byId("ok-sheet").disabled = !job || !canCommand;
  const states = PRESS_STATES.map((key) => ({ key, label: capital(key), disabled: !canCommand }));
  syncTabs(byId("press-state"), states, press?.status?.press_state, (state) =>
    command("press-state", { state }),
  );
  showConnection(scene);
}

byId("press").addEventListener("click", pickPress);
byId("job").addEventListener("click", () => openJobs(latest));
byId("ok-sheet").addEventListener("click", offerOkSheet);
byId("connection").addEventListener("click", showConnections);
