// The top line: press, job, OK sheet, press state and connection, and the dialogs behind them.

import { choose } from "./choice.js";
import { command, order } from "./commands.js";
import { closeDialog, openDialog } from "./dialog.js";
import { button, byId, make, setTexts, syncChildren, syncTabs, table } from "./dom.js";
import { headTrouble } from "./trouble.js";
import { ago, capital, count, duration } from "./words.js";

const PRESS_STATES = ["running", "makeready", "stopped"];
const DOUBLE_TAP_MS = 600;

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

function confirmJob(name) {
  const change = order("Change job", "job", { name }, "primary");
  // It comes up where the finger is, and a double tap must not end a job.
  change.disabled = true;
  setTimeout(() => (change.disabled = false), DOUBLE_TAP_MS);
  openDialog("Change the job?", [
    make("p", "", `This ends “${latest.press.job.name}” and starts “${name}”.`),
    make("div", "choices", change),
  ]);
}

function pickJob() {
  const { press, canCommand } = latest;
  const { name, aims, started, available } = press.job;
  const jobs = available.map((other) => button(other, () => confirmJob(other)));
  for (const job of jobs) job.disabled = !canCommand;
  openDialog(`Job ${name}`, [
    make("p", "", `Started ${ago(started, press)}. Aims: ${aims}.`),
    make("h3", "", jobs.length ? "Change to" : "There is no job to change to."),
    make("div", "list", ...jobs),
  ]);
}

function offerOkSheet() {
  const orders = [order("Capture OK sheet", "ok-sheet", {}, "primary")];
  if (latest.press.job.ok_sheet)
    orders.push(order("Discard OK sheet", "ok-sheet", { clear: true }));
  const meaning =
    "The next bars are averaged into the OK sheet, and the run is then held to it. " +
    "It also gives hardness and n their aims.";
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
  const pace = age === null ? "No readings" : `Last bar ${duration(age)} ago`;
  const wrong = trouble ? !trouble.calm : Boolean(elsewhere);
  const word = trouble ? (trouble.calm ? "○ Idle" : "✕ Not live") : wrong ? "✕ Partial" : "● Live";
  setTexts(byId("connection"), { small: latest.connectionTrouble ? "Connection" : pace, b: word });
  byId("connection").classList.toggle("lost", wrong);
}

export function showHeader(scene) {
  latest = scene;
  const { view, press, canCommand } = scene;
  const job = press?.job;
  setTexts(byId("press"), { b: press?.name ?? "–" });
  byId("press").disabled = !view.presses.some((other) => other.level !== press?.level);
  setTexts(byId("job"), { b: job?.name ?? "–" });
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
byId("job").addEventListener("click", pickJob);
byId("ok-sheet").addEventListener("click", offerOkSheet);
byId("connection").addEventListener("click", showConnections);
