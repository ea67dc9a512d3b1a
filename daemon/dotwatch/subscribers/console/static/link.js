// What the link to the plant's systems brings: tickets to start, and the press's own state.

import { command, order } from "./commands.js";
import { openDialog } from "./dialog.js";
import { button, byId, make, setText, setTexts, syncChildren } from "./dom.js";
import { ago, capital, count } from "./words.js";

const DOUBLE_TAP_MS = 400;

let latest;

/** Where the press state comes from: a few words, the whole story, and whether it is trouble. */
function source(press) {
  const { link, status } = press;
  const { feed } = link;
  const state = status?.press_state;
  const byHand =
    state === "running"
      ? "Set the press state by hand."
      : "Colour alarms stay off until you tap Running.";
  if (link.state === "lost") return ["By hand", `The link is down. ${byHand}`, true];
  if (feed.state === "silent") {
    const since = ago(feed.silent_since, press);
    return ["By hand", `The press's signals fell silent ${since}. ${byHand}`, true];
  }
  if (feed.state !== "live") return ["No signal", `The press has sent no signal. ${byHand}`];
  if (!feed.overruled) {
    const story = `The press reports ${feed.words}. Tap another state to overrule it.`;
    return ["By signal", story];
  }
  const off = feed.press_state === "running";
  const story =
    `The press reports ${feed.words}, but ${capital(state ?? "")} was set by hand. ` +
    `${off ? "Colour alarms are off" : "That holds"} until the press reports a change.`;
  return ["Overruled", story, off];
}

function explainSource() {
  const story = make("p");
  const follow = button(
    "Follow the press",
    () => command("press-state", { state: latest.press.link.feed.press_state }),
    "primary",
  );
  const forget = order("The link is gone for good", "link", { forget: true });
  openDialog("Press state", [story, make("div", "choices", follow, forget)], (scene) => {
    const link = scene.press?.link;
    setText(story, link?.feed ? source(scene.press)[1] : "The press state is set by hand.");
    follow.hidden = !link?.feed?.overruled;
    forget.hidden = link?.state !== "lost";
    follow.disabled = forget.disabled = !scene.canCommand;
  });
}

function pickTicket() {
  const [lead, list, problems] = [make("p"), make("div", "offers"), make("ul", "problems")];
  const openedAt = performance.now();
  // Nothing may move under a finger: these lines stay as they are, and new tickets go to the end.
  const { link, tickets } = latest.press;
  const down = link.state === "lost" ? ["The link is down: no new ticket can come."] : [];
  showLines(problems, [...down, ...tickets.problems]);
  const places = new Map();
  const create = ({ name }) => {
    const element = order(make("b"), "job", { ticket: name, makeready: true });
    element.append(make("span"), make("small"));
    return element;
  };
  openDialog("Tickets", [problems, lead, list], ({ press, canCommand }) => {
    const offers = press?.tickets?.offers ?? [];
    for (const offer of offers) places.set(offer.name, offer);
    const job = press?.job?.name;
    // The list comes up under the finger, and a double tap must not end a job.
    const armed = canCommand && performance.now() - openedAt > DOUBLE_TAP_MS;
    const offered = new Set(offers.map((offer) => offer.name));
    const ends = `A tap ends “${job}” and starts the ticket in makeready.`;
    setText(lead, offers.length ? ends : "There is no ticket for this press in the hot folder.");
    const update = (element, { name, title, customer, inks, job: whole, notes }) => {
      const about = [customer, title, inks.join(", ")].filter(Boolean).join(" · ");
      const aside = !offered.has(name) ? ["Withdrawn."] : name === job ? ["On the press."] : notes;
      setTexts(element, { b: name, span: about, small: aside.join(" ") });
      element.disabled = !armed || !whole || !offered.has(name) || name === job;
    };
    syncChildren(list, [...places.values()], (offer) => offer.name, create, update);
  });
}

function showLines(list, lines) {
  syncChildren(list, lines, String, () => make("li"), setText);
}

export function showLink(scene) {
  latest = scene;
  const { link, tickets } = scene.press ?? {};
  // What a daemon said before it was cut off says nothing about the press now.
  byId("linked").hidden = !link || !(link.feed || tickets) || scene.press.daemon !== "online";
  if (byId("linked").hidden) return;
  byId("tickets").hidden = !tickets;
  if (tickets) {
    const ready = tickets.offers.filter((offer) => offer.job).length;
    const wrong = tickets.offers.length - ready + tickets.problems.length;
    const small = wrong ? `Tickets, ${count(wrong, "error")}` : "Tickets";
    setTexts(byId("tickets"), { small, b: link.state === "lost" ? "Link down" : `${ready} ready` });
  }
  byId("state-source").hidden = !link.feed;
  const [words, story, trouble] = link.feed ? source(scene.press) : [];
  setTexts(byId("state-source"), { b: words });
  byId("feed-trouble").hidden = !trouble;
  setText(byId("feed-trouble"), trouble ? story : "");
  showLines(byId("feed-notes"), link.feed?.notes ?? []);
}

byId("tickets").addEventListener("click", pickTicket);
byId("state-source").addEventListener("click", explainSource);
