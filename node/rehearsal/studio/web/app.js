// The studio's page: its header, its notices and its shortcuts.

import { html, render } from "./dom.js";
import { add, addRoom, newName } from "./edits.js";
import "./inspector.js";
import "./plan.js";
import { act, changed, choose, connect, edit, element, on, say, session } from "./session.js";
import { buffer } from "./sound.js";
import { routes } from "./transport.js";

const GAP_SHOWN_MS = 3000, MAX_WARNINGS = 3;

/** @type {Set<string>} */
const dismissed = new Set();

/**
 * @param {string} mood
 * @param {string} text
 * @param {Node[]} more
 */
function notice(mood, text, ...more) {
  return html("p", { class: mood }, text, ...more);
}

/** @type {typeof notice} */
function passing(mood, text, ...more) {
  const close = html("button", { "data-dismiss": text, "aria-label": "Dismiss" }, "×");
  return Object.assign(notice(mood, text, ...more, close), { hidden: dismissed.has(text) });
}

/** @param {NonNullable<Piece["take"]>} take */
function takeNotice({ folder, busy, error }) {
  const links = ["listener.wav", "report.html"].map((name) => html("a", { href: name }, name));
  return busy ? notice("note", `Rendering ${folder}…`)
    : error ? passing("error", error) : passing("note", `The take is in ${folder}.`, ...links);
}

function showNotices() {
  const { piece, frame, message, connected } = session;
  const starved = performance.now() - buffer.gapAt < GAP_SHOWN_MS;
  render(element("notices"),
    !connected && notice("error", "shoal-rehearse does not answer. If it was started again, open its new address."),
    message && passing(message.mood, message.text),
    piece.problem && notice("error", `${piece.problem}\nThe last good version plays on.`),
    piece.conflict && notice("warning", "A file was changed in an editor, and here too. Load the " +
      "editor's version; Undo then brings yours back.", html("button", { "data-reload": "" }, "Load it")),
    frame?.heavy ? notice("warning", "This scene is too heavy to play live on this machine now, so " +
      "the sound may have gaps. Try fewer nodes or visitors. A rendered take has no gaps.")
      : starved && notice("warning", "The sound had a gap on its way to this browser."),
    piece.take && takeNotice(piece.take),
    ...piece.warnings.filter((text) => !dismissed.has(text)).slice(0, MAX_WARNINGS)
      .map((text) => passing("warning", text)));
}

on("change", () => {
  const { title, file, unsaved, undo, redo, take } = session.piece;
  document.title = `${unsaved ? "• " : ""}${title ?? file} · Shoal studio`;
  render(element("title"), title ?? file);
  render(element("file"), `${file}, ${unsaved ? "not saved" : "saved"}`);
  element("undo").disabled = !undo;
  element("redo").disabled = !redo;
  element("save").classList.toggle("main", unsaved);
  element("take").disabled = take?.busy ?? false;
  showNotices();
});

on("frame", () => {
  render(element("load"), `load ${Math.round(100 * (session.frame?.load ?? 0))}%`);
  showNotices();
});

element("notices").addEventListener("click", ({ target }) => {
  const { dismiss, reload } = /** @type {HTMLElement} */ (target).dataset;
  if (reload !== undefined) {
    act("reload");
  } else if (dismiss !== undefined && dismiss === session.message?.text) {
    session.message = null;
  } else if (dismiss !== undefined) {
    dismissed.add(dismiss);
  }
  changed();
});

for (const id of ["undo", "redo", "save", "take"]) {
  element(id).addEventListener("click", () => act(id));
}

element("cards").addEventListener("click", async () => {
  if (await act("cards")) {
    say("note", `The folder ${session.piece.cards}, beside ${session.piece.file}, holds the piece ` +
      "as you hear it, with all its files. Copy the same to every card.");
  }
});

for (const [kind, stem] of [["node", "node"], ["visitor", "guest"]]) {
  element(`add-${kind}`).addEventListener("click", () => edit((piece) => {
    const name = newName(stem, piece.things);
    session.chosen = { kind, name };
    return add(piece, kind, name);
  }));
}

element("add-room").addEventListener("click", () => edit(addRoom).then(() => choose(null)));
element("show-rooms").addEventListener("click", () => choose(null));

addEventListener("keydown", (event) => {
  const key = event.key.toLowerCase(), { target } = event;
  const box = target instanceof HTMLInputElement && target.type === "text" ? target : null;
  const action = key === "s" ? "save" : key === "z" && !box ? (event.shiftKey ? "redo" : "undo") : null;
  if (action && (event.ctrlKey || event.metaKey)) {
    event.preventDefault();
    box?.blur();
    act(action);
  }
});

addEventListener("beforeunload", (event) => {
  if (session.connected && (session.piece?.unsaved || routes?.size)) {
    event.preventDefault();
    event.returnValue = "unsaved";
  }
});

connect();
