// Giving a command, and showing its reply or that none came.

import { choice } from "./choice.js";
import { closeDialog, openDialog } from "./dialog.js";
import { button, byId, make, setText } from "./dom.js";
import { keepToken, post } from "./server.js";
import { capital } from "./words.js";

const DONE_MS = 4000;
const FAILED_MS = 30000;

const reply = byId("reply");
let hiding;

function say(outcome, text, forMs) {
  clearTimeout(hiding);
  reply.dataset.outcome = outcome;
  setText(reply, text);
  reply.hidden = false;
  hiding = setTimeout(() => (reply.hidden = true), forMs);
}

function askForToken(why, retry) {
  const input = make("input");
  Object.assign(input, { type: "password", ariaLabel: "Token", autocomplete: "off" });
  const submit = () => {
    keepToken(input.value);
    retry();
  };
  input.addEventListener("keydown", (event) => {
    if (event.key !== "Enter") return;
    // Or the same key would press whichever button gets the focus back.
    event.preventDefault();
    submit();
  });
  const row = make("div", "choices", input, button("Send", submit, "primary"));
  openDialog("Commands need the token", [make("p", "", why), row]);
  input.focus();
}

/** With `onRefusal`, the dialog stays open until the command is done, and shows why it is not. */
export async function command(name, fields, onRefusal = null) {
  if (!onRefusal) closeDialog();
  say("waiting", "Waiting for the reply…", FAILED_MS);
  const outcome = await post(choice.press, name, fields);
  if (outcome.needsToken) {
    reply.hidden = true;
    askForToken(outcome.error, () => command(name, fields));
  } else if (outcome.ok) {
    if (onRefusal) closeDialog();
    say("done", `✓ ${capital(outcome.message ?? "done")}`, DONE_MS);
  } else if (onRefusal && document.querySelector("dialog").open) {
    reply.hidden = true;
    onRefusal(outcome);
  } else {
    say("failed", `✕ ${capital(outcome.error ?? "refused")}`, FAILED_MS);
  }
}

/** A button that gives a command. */
export const order = (label, name, fields, className = "") =>
  button(label, () => command(name, fields), className);

reply.addEventListener("click", () => (reply.hidden = true));
