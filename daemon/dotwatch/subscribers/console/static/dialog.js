// The one dialog, which keeps up with the press while it is open.

import { byId, setText } from "./dom.js";

// A forgotten dialog must not cover the alarms for ever.
const IDLE_MS = 60000;

const dialog = document.querySelector("dialog");
let update = null;
let idle;

export const closeDialog = () => dialog.close();

export const setDialogTitle = (title) => setText(dialog.querySelector("h2"), title);

function putOffClosing() {
  clearTimeout(idle);
  idle = setTimeout(closeDialog, IDLE_MS);
}

/** `onScene` is called with each new scene, starting at once. */
export function openDialog(title, children, onScene = null) {
  setDialogTitle(title);
  byId("dialog-body").replaceChildren(...children);
  update = onScene;
  if (!dialog.open) dialog.showModal();
  putOffClosing();
  dispatchEvent(new Event("choice"));
}

export function showDialog(scene) {
  if (!dialog.open) return;
  byId("dialog-stale").hidden = !scene.trouble;
  setText(byId("dialog-stale"), scene.trouble && `Not live: ${scene.trouble.title}`);
  update?.(scene);
}

byId("close").addEventListener("click", closeDialog);
dialog.addEventListener("pointerdown", putOffClosing);
dialog.addEventListener("keydown", putOffClosing);
