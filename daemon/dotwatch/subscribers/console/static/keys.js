// Makeready: for one ink, the change of density that each ink key should make.

import { shape } from "./dom.js";
import { mean } from "./figures.js";
import { box, label, line, scale } from "./plot.js";
import { count, number, signed } from "./words.js";

// The change that fills half a row's height. The number says the rest.
const REACH = 0.25;

/** What a zone asks of the operator. */
function askOf({ held, there, density, density_change: change, delta_e: deltaE }) {
  if (density === null) return "unread";
  if (held) return "held";
  if (there) return "there";
  if (change !== null && Math.round(100 * Math.abs(change)) > 0) return "move";
  return change === null && deltaE === null ? "aimless" : "stuck";
}

const SIGNS = { unread: "?", held: "?", there: "✓", aimless: "", stuck: "≠" };

/** In hundredths, with a small sign, so that 32 numbers stand apart on a small screen. */
function changeLabel(change, x, y) {
  const text = signed(100 * change, 0);
  return shape("text", { class: "change", x, y }, shape("tspan", {}, text[0]), text.slice(1));
}

export function keyChart(moves, keys, { width, height, em }) {
  const pitch = width / keys.length;
  const y = scale(-REACH, REACH, height - 2, 2);
  const upright = pitch > 1.45 * em;
  const shapes = [];
  for (const move of moves) {
    const place = keys.indexOf(move.zone);
    const [left, centre] = [place * pitch, (place + 0.5) * pitch];
    const ask = askOf(move);
    shapes.push(box(`cell ${ask} ${place % 2 ? "odd" : ""}`, left, pitch, 0, height));
    const change = move.density_change;
    const mark =
      ask === "move"
        ? changeLabel(change, centre, y(-Math.sign(change) * REACH * 0.42))
        : label(`sign ${ask}`, centre, y(0), SIGNS[ask]);
    mark.dataset.zone = move.zone;
    mark.style.fontSize = `${Math.min(pitch * (upright && ask === "move" ? 0.48 : 0.75), 1.3 * em)}px`;
    if (ask === "move") {
      if (!upright) mark.style.writingMode = "vertical-rl";
      const way = change > 0 ? "more" : "less";
      shapes.push(box(`key-move ${way}`, left + 0.15 * pitch, 0.7 * pitch, y(0), y(change)));
      shapes.push(
        line("aim", [
          [left, y(0)],
          [left + pitch, y(0)],
        ]),
      );
    }
    shapes.push(mark);
  }
  return shapes;
}

/** The texts beside an ink's chart, and its state: there, held or neither. */
export function keyTexts({ moves, there }) {
  const tally = (ask) => moves.filter((move) => askOf(move) === ask).length;
  const live = moves.filter((move) => !move.held);
  const over = (field) => mean(live.map((move) => move[field]));
  const [unread, toMove, stuck] = [tally("unread") + tally("held"), tally("move"), tally("stuck")];
  const deltaE = over("delta_e") === null ? "" : ` ΔE ${number(over("delta_e"), 1)}`;
  const target = over("density") === null ? "" : `D ${number(over("density"), 2)}${deltaE}`;
  const texts = (value, verdict, state = "") => ({ value, target, verdict, state });
  if (there && !unread) return texts("✓", "There", "there");
  if (toMove) {
    const changes = live.map((move) => (move.there ? 0 : move.density_change));
    return texts(signed(mean(changes), 2), `Move ${count(toMove, "key")}`);
  }
  if (stuck) return texts("≠", "Not the keys");
  if (tally("held")) return texts("?", `${tally("held")} held`, "held");
  return texts("–", unread ? `${unread} unread` : moves.length ? "No aim" : "No solid");
}

/** How far the makeready has come, and what to do next. */
export function keySummary(inks, makeready) {
  const asks = (ink) => ink.moves.map(askOf);
  const aimed = inks.filter((ink) => asks(ink).some((ask) => ask !== "aimless"));
  const there = aimed.filter((ink) => keyTexts(ink).state === "there").length;
  const finish = makeready ? " Take the OK sheet, tap Running." : "";
  if (!aimed.length) return `No solid has an aim, so judge by eye.${finish}`;
  if (there === aimed.length) {
    return `✓ Every ink ${there < inks.length ? "with an aim " : ""}is there.${finish}`;
  }
  const wanted = aimed.flatMap(asks);
  let next = "Some zones were not read: scan again.";
  if (wanted.includes("stuck")) next = "Keys will not mend the rest: check ink and paper.";
  if (wanted.includes("move")) next = "Move the keys, then pull again.";
  return `Inks that are there: ${there} of ${aimed.length}. ${next}`;
}
