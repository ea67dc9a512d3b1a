// The job dialog: the form, and beside it the earlier jobs and those in the jobs folder.

import { order } from "./commands.js";
import { openDialog } from "./dialog.js";
import { button, make } from "./dom.js";
import { dayOf, jobForm, textInput } from "./job-form.js";
import { keyboardFor } from "./keyboard.js";
import { read } from "./server.js";
import { ago, capital } from "./words.js";

const DOUBLE_TAP_MS = 600;

function confirmJob(press, name) {
  const change = order("Change job", "job", { name }, "primary");
  // It comes up where the finger is, and a double tap must not end a job.
  change.disabled = true;
  setTimeout(() => (change.disabled = false), DOUBLE_TAP_MS);
  openDialog("Change the job?", [
    make("p", "", `This ends “${press.job.name}” and starts “${name}”.`),
    make("div", "choices", change),
  ]);
}

function entry(title, detail, action) {
  const element = button(make("b", "", title), action, "field");
  element.append(make("small", "", detail));
  return element;
}

function finder(press, form) {
  const search = textInput("Search earlier jobs");
  search.placeholder = "Search earlier jobs";
  const list = make("div", "list");

  function pick(job, element) {
    const again = element.ariaPressed === "true";
    for (const other of list.children) other.ariaPressed = other === element && !again;
    form.fill(again ? null : job);
  }

  function show(jobs) {
    const earlier = jobs.map((job) => {
      const title = [job.name, job.customer].filter(Boolean).join(" · ");
      const detail = `${dayOf(job.started)}${job.ok_sheet ? " · OK sheet" : ""}`;
      const element = entry(title, detail, () => pick(job, element));
      return element;
    });
    const wanted = search.value.trim().toLowerCase();
    const files = press.job.available
      .filter((name) => name.toLowerCase().includes(wanted))
      .filter((name) => jobs.every((job) => job.name !== name))
      .map((name) => entry(name, "Set up by the engineer", () => confirmJob(press, name)));
    list.replaceChildren(...earlier, ...files);
    if (!list.children.length) list.append(make("p", "", "No job matches."));
  }

  search.addEventListener("input", async () => {
    const query = { press: press.level, search: search.value };
    const jobs = await read("earlier-jobs", query).catch(() => null);
    if (jobs && query.search === search.value) show(jobs);
  });
  return { element: make("div", "finder", search, list), search, show };
}

export async function openJobs({ press, canCommand }) {
  const { name, aims, started, warnings } = press.job;
  const since = `Job ${name} started ${ago(started, press)}. Aims: ${aims}.`;
  const about = [since, ...warnings.slice(0, 2).map((warning) => `${capital(warning)}.`)];
  const query = { press: press.level, search: "" };
  const [library, jobs] = await Promise.all(
    ["library", "earlier-jobs"].map((what) => read(what, query).catch(() => null)),
  );
  const present = make("p", "present", about.join(" "));
  if (!canCommand) {
    openDialog(`Job ${name}`, [present]);
    return;
  }
  const lastForm = jobs?.find((job) => job.form)?.form;
  const form = jobForm(library ?? { bars: [], aims: [], inks: [] }, lastForm);
  const found = finder(press, form);
  found.show(jobs ?? []);
  const keyboard = keyboardFor([...form.inputs, found.search]);
  openDialog("Start a job", [make("div", "jobs", present, form.element, found.element, keyboard)]);
  form.inputs[0].focus();
}
