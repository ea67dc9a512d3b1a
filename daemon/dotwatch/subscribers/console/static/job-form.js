// The form that starts a job: from the library's names, or as an earlier job was.

import { command } from "./commands.js";
import { button, make, setText } from "./dom.js";
import { capital, inkName } from "./words.js";

const LONGEST_NAME = 200;
const UNIT_ORDER = ["K", "C", "M", "Y"];

export function textInput(name) {
  const input = make("input");
  Object.assign(input, { ariaLabel: name, maxLength: LONGEST_NAME, autocomplete: "off" });
  input.spellcheck = false;
  return input;
}

function select(name) {
  return Object.assign(make("select"), { ariaLabel: name });
}

/** Offer these values. A chosen one that the library has lost since is offered too. */
function offer(element, values, chosen, textOf = String) {
  const all = values.includes(chosen) ? values : [...values, chosen];
  element.replaceChildren(...all.map((value) => new Option(textOf(value), value)));
  element.value = chosen;
}

const range = (first, last) => Array.from({ length: last - first + 1 }, (_, n) => first + n);

export const dayOf = (time) =>
  new Date(time).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" });

/** Return the form's element, its text inputs, and `fill`, which takes an earlier job. */
export function jobForm(library, lastForm) {
  const [name, customer] = ["Job number", "Customer"].map(textInput);
  const [bar, aims, first, last] = ["Bar", "Aims", "First zone", "Last zone"].map(select);
  const [units, slots] = [make("div", "tabs"), make("div", "slots")];
  const okSheet = toggle("", true);
  const start = button("Start makeready", submit, "primary");
  const errors = {};
  let earlier = null;

  function field(key, title, ...controls) {
    errors[key] = make("p", "error");
    errors[key].role = "alert";
    const parts = [make("small", "", title), make("div", "controls", ...controls), errors[key]];
    const element = make("div", "form-field", ...parts);
    element.dataset.field = key;
    return element;
  }

  function toggle(text, on) {
    const element = button(text, () => {
      element.ariaPressed = element.ariaPressed !== "true";
      clearErrors();
    });
    element.ariaPressed = on;
    return element;
  }

  const chosenBar = () => library.bars.find((one) => one.name === bar.value);

  /** Lay out the inks and zones of the chosen bar, set as a job has them. */
  function setBar(job = {}) {
    const { inks = [], slots: numbers = [], zones = [1, 1] } = chosenBar() ?? {};
    const inOrder = [...new Set([...UNIT_ORDER.filter((ink) => inks.includes(ink)), ...inks])];
    const inUse = (ink) => job.inks?.some((own) => own.toLowerCase() === ink.toLowerCase()) ?? true;
    units.replaceChildren(
      ...inOrder.map((ink) => Object.assign(toggle(inkName(ink), inUse(ink)), { value: ink })),
    );
    const named = ["", ...library.inks.map((ink) => ink.name)];
    slots.replaceChildren(
      ...numbers.map((number, place) => {
        const slot = Object.assign(select(`Spot ${number}`), { name: number });
        const ink = (job.slots ? job.slots[number] : job.spot_inks?.[place]) ?? "";
        offer(slot, named, inUse(ink) ? ink : "", (text) => inkName(text) || `Spot ${number}: none`);
        return slot;
      }),
    );
    errors.slots.parentElement.hidden = !numbers.length;
    const span = job.zones?.match(/\d+/g)?.map(Number) ?? zones;
    offer(first, range(...zones), span[0]);
    offer(last, range(...zones), span.at(-1));
  }

  function setNames(job) {
    const among = (names, wanted) => wanted ?? names[0] ?? "";
    const bars = library.bars.map((one) => one.name);
    const spelt = (names, wanted) => names.find((n) => n.toLowerCase() === wanted?.toLowerCase());
    offer(bar, bars, among(bars, spelt(bars, job?.bar) ?? job?.bar));
    offer(aims, library.aims, among(library.aims, spelt(library.aims, job?.aims) ?? job?.aims));
  }

  function written() {
    const spots = [...slots.children].filter((slot) => slot.value);
    const pressed = [...units.children].filter((unit) => unit.ariaPressed === "true");
    return {
      name: name.value.trim(),
      customer: customer.value.trim() || undefined,
      bar: bar.value,
      aims: aims.value,
      inks: [...pressed, ...spots].map((control) => control.value),
      slots: Object.fromEntries(spots.map((slot) => [slot.name, slot.value])),
      zones: `${first.value}-${last.value}`,
    };
  }

  function mistakesIn(job) {
    const spots = Object.values(job.slots);
    return Object.entries({
      name: !job.name && "Give the job a number.",
      bar: !job.bar && "The library has no bar yet. Ask the engineer to add one.",
      inks: job.bar && !job.inks.length && "Choose at least one ink.",
      slots: new Set(spots).size < spots.length && "An ink can be in one slot only.",
      zones: Number(first.value) > Number(last.value) && "The first zone is past the last.",
    }).filter(([, mistake]) => mistake);
  }

  function clearErrors() {
    for (const error of Object.values(errors)) setText(error, "");
  }

  async function submit() {
    clearErrors();
    const job = written();
    const asItWas = earlier && !earlier.form;
    const mistakes = asItWas ? [] : mistakesIn(job);
    for (const [key, mistake] of mistakes) setText(errors[key], mistake);
    if (mistakes.length) return;
    const heldTo = earlier?.ok_sheet && okSheet.ariaPressed === "true" ? earlier.name : undefined;
    const what = asItWas ? { repeat: earlier.name } : { job };
    start.disabled = true;
    await command("job", { ...what, ok_sheet_of: heldTo, makeready: true }, (refusal) => {
      const shown = errors[refusal.field]?.parentElement.checkVisibility();
      setText(shown ? errors[refusal.field] : errors.start, capital(refusal.error));
    });
    start.disabled = false;
  }

  /** With null, go back to a blank form. */
  function fill(job) {
    earlier = job;
    clearErrors();
    [name.value, customer.value] = [job?.name ?? "", job?.customer ?? ""];
    const known = library.bars.some((one) => one.name === lastForm?.bar);
    setNames(job?.form ?? (known ? lastForm : null));
    setBar(job?.form ?? {});
    // A job from a file has more to it than the form can show.
    const fixed = Boolean(job && !job.form);
    name.disabled = customer.disabled = fixed;
    for (const part of madeOf) part.hidden = fixed || (part === spotField && !slots.children.length);
    asWas.hidden = !fixed;
    okField.hidden = !job?.ok_sheet;
    okSheet.ariaPressed = true;
    setText(okSheet, job?.ok_sheet && `Hold to the OK sheet of ${dayOf(job.ok_sheet)}`);
  }

  const spotField = field("slots", "Spot inks", slots);
  const madeOf = [
    field("bar", "Bar", bar),
    field("aims", "Aims", aims),
    field("inks", "Inks", units),
    field("zones", "Zones on the sheet", first, "to", last),
    spotField,
  ];
  const asWas = make("p", "as-was", "This job starts with the bar, aims and inks that it had.");
  const okField = field("ok_sheet_of", "", okSheet);
  const element = make(
    "div",
    "job-form",
    field("name", "Job number", name),
    field("customer", "Customer", customer),
    ...madeOf,
    asWas,
    okField,
    field("start", "", start),
  );
  element.addEventListener("input", clearErrors);
  bar.addEventListener("change", () => setBar());
  fill(null);
  return { element, inputs: [name, customer], fill };
}
