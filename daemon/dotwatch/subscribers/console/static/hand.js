// What a person does at an instrument: read the next patch, take one again, or calibrate.

import { command } from "./commands.js";
import { openDialog } from "./dialog.js";
import { button, byId, make, setText, setTexts, syncChildren } from "./dom.js";
import { capital } from "./words.js";

const wantsCalibrating = ({ calibration }) => ["overdue", "failed"].includes(calibration.state);

/** One dialog for each step. A step that is refused stays open, with the reason. */
function calibrate(instrument, place = 0) {
  const steps = Object.entries(instrument.calibration.steps);
  const [step, instruction] = steps[place];
  const { reason } = instrument.calibration;
  const said = make("p", "said", place === 0 && reason ? `${capital(reason)}.` : "");
  const ready = button("Ready", carryOut, "primary");
  async function carryOut() {
    let refused = false;
    ready.disabled = true;
    await command("calibrate", { instrument: instrument.id, step }, ({ error }) => {
      refused = true;
      setText(said, capital(error ?? "refused"));
    });
    ready.disabled = false;
    const done = !refused && byId("reply").dataset.outcome === "done";
    if (done && place + 1 < steps.length) calibrate(instrument, place + 1);
  }
  const title = `Calibrate “${instrument.id}”, step ${place + 1} of ${steps.length}`;
  openDialog(title, [said, make("p", "instruction", instruction), make("div", "choices", ready)]);
}

function create({ id }) {
  const retake = (whole_bar) => () => command("retake", { instrument: id, whole_bar });
  const card = make("div", "hand", make("small"), make("b"), make("p"));
  const buttons = [
    button("", retake(false), "retake"),
    button("Start again", retake(true), "restart"),
    button(`Calibrate “${id}”`, () => calibrate(card.instrument), "calibrate primary"),
  ];
  card.append(make("div", "toolbar", ...buttons));
  return card;
}

export function showHand(scene) {
  // What a daemon said before it was cut off would send the operator to the wrong patch.
  const heads = scene.connectionTrouble ? [] : scene.press.heads.map((head) => head.instrument);
  const shown = heads.filter(
    (each) => each.connected && (each.next_patch || each.notice || wantsCalibrating(each)),
  );
  byId("by-hand").hidden = !shown.length;
  const update = (card, instrument) => {
    const { id, next_patch: next, notice } = (card.instrument = instrument);
    const zone = next?.zone ? `, zone ${next.zone}` : "";
    setTexts(card, {
      small: next && `Next on “${id}”: patch ${next.number} of ${next.count}${zone}`,
      b: next?.name === "skip" ? "Not judged, but read it" : next?.name,
      p: notice && `“${id}”: ${notice}.`,
      ".retake": next?.last ? `Retake ${next.last}` : "Retake",
    });
    const [retake, restart, calibrating] = card.querySelectorAll("button");
    retake.hidden = restart.hidden = !next;
    calibrating.hidden = !wantsCalibrating(instrument);
    retake.disabled = !scene.canCommand || !next?.last;
    restart.disabled = !scene.canCommand || next?.number === 1;
    calibrating.disabled = !scene.canCommand;
  };
  syncChildren(byId("by-hand"), shown, (each) => each.id, create, update);
}
