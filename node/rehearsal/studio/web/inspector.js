// The keys of whatever is chosen. A field holds what the file says, and shows faintly what holds
// when it says nothing.

import { html, render } from "./dom.js";
import { given, middleOf, newName, play, removeRoom, rename, resize, sectionOf, settle, written } from "./edits.js";
import { changed, chosenThing, edit, element, latestOnly, on, say, session } from "./session.js";

const SLIDER_STEPS = 1000;

/** @typedef {HTMLInputElement | HTMLSelectElement} Control */
/** @typedef {(value: string, merge?: boolean) => Promise<unknown>} Action */

const panel = element("inspector"), inTurn = latestOnly();

/** @type {Map<string, Action>} By id, since render() keeps the old elements and their listeners. */
const actions = new Map();
/** @type {{control: Control, merge: boolean} | null} */
let sliding = null;

/**
 * @param {"input" | "select" | "button"} tag
 * @param {string} id
 * @param {Action} action
 * @param {Record<string, string | number>} attributes
 * @param {(Node | string)[]} children
 */
function control(tag, id, action, attributes, ...children) {
  actions.set(id, action);
  return html(tag, { "data-id": id, ...attributes }, ...children);
}

/**
 * @param {string} name
 * @param {{help?: string | null, usual?: boolean}} about
 * @param {Node[]} controls
 */
function row(name, { help, usual }, ...controls) {
  return html("label", { class: usual ? "field usual" : "field", title: help ?? "" },
    html("span", {}, name.replace(/_/g, " ")), ...controls);
}

/**
 * @param {string} id
 * @param {Action} action
 * @param {string} value
 */
function textBox(id, action, value, placeholder = "") {
  return control("input", id, action, { type: "text", "data-value": value, placeholder, "aria-label": id });
}

/**
 * @param {string} id
 * @param {Action} action
 * @param {string} value
 * @param {string[]} choices
 */
function menu(id, action, value, choices) {
  return control("select", id, action, { "data-value": value },
    ...[...new Set([...choices, value])].map((choice) => html("option", { value: choice }, choice || "none")));
}

/**
 * An empty value takes the key out.
 * @param {string} section
 * @param {string} key
 * @returns {Action}
 */
function setter(section, key) {
  return (value, merge) => edit((piece) => ({ merge, changes:
    [...(/^node/i.test(section) ? settle(piece) : []), { section, key, value: value || undefined }] }));
}

/**
 * @param {string} section
 * @param {string} key
 * @param {string | string[]} usual What holds without it; or the choices, of which that is the first.
 */
function field(section, key, usual) {
  const id = `${section}: ${key}`, value = given(session.piece, section, key);
  return row(key, {}, Array.isArray(usual) ? menu(id, setter(section, key), value ?? usual[0], usual)
    : textBox(id, setter(section, key), value ?? "", usual));
}

/**
 * A range of many octaves is spread by ratio.
 * @param {string} section
 * @param {Param} param
 */
function paramField(section, param) {
  const { name, min, max, value, shown, choices } = param;
  const id = `${section}: ${name}`, set = setter(section, name);
  const text = given(session.piece, section, name), about = { help: param.help, usual: !text };
  if (choices) {
    return row(name, about, menu(id, set, shown, choices));
  }
  const box = textBox(id, set, text ?? "", shown);
  if (param.fixed || min === null || max === null || max - min > 1e6) {
    return row(name, about, box);
  }
  const byRatio = min > 0 && max / min > 20;
  const [warp, unwarp] = byRatio ? [Math.log, Math.exp] : [Number, Number];
  const span = warp(max) - warp(min);
  /** @type {Action} */
  const slide = (steps, merge) => {
    const exact = unwarp(warp(min) + span * Number(steps) / SLIDER_STEPS);
    const near = param.whole ? Math.round(exact) : Number(exact.toPrecision(3));
    return set(`${Math.min(Math.max(near, min), max)}${param.unit ? ` ${param.unit}` : ""}`, merge);
  };
  const steps = Math.round(SLIDER_STEPS * (warp(value ?? min) - warp(min)) / span);
  return row(name, about, control("input", `${id} slider`, slide,
    { type: "range", max: SLIDER_STEPS, step: 5, "data-value": steps, "aria-valuetext": shown }), box);
}

/**
 * @param {string} label
 * @param {(piece: Piece) => Edit} make
 */
function button(label, make) {
  return control("button", label, () => edit(make), {}, label);
}

/** @param {Thing} thing */
function nameField(thing) {
  return row("name", {}, textBox("name", async (name) => {
    if (await edit((piece) => rename(piece, thing, name))) {
      session.chosen = { kind: thing.kind, name };
    }
  }, thing.name));
}

/** @param {RegExp} ending */
const filesLike = (ending) => session.piece.files.filter((path) => ending.test(path));

/** @param {Thing} thing */
function nodePanel(thing) {
  const { piece } = session, index = piece.things.indexOf(thing), node = piece.nodes[index];
  const section = sectionOf(thing), agents = piece.agents.map(({ name }) => name);
  return [
    html("h2", {}, "Node"), nameField(thing),
    row("plays", {}, menu("plays", (choice) => edit((now) => play(now, index, choice)),
      node.patch ?? node.agent, [...agents, ...filesLike(/\.xml$/i)])),
    html("small", {}, piece.agents.find(({ name }) => name === node.agent)?.summary ??
      "Save the patch in your editor, and it is taken up here."),
    ...node.params.map((param) => paramField(section, param)),
    html("h2", {}, "Level and place"),
    ...node.levels.map((param) => paramField(section, param)),
    field(section, "position", thing.at[0] === null ? "" : written(thing.at)),
    field(section, "loop_gain", "the room's"),
    button(`Remove ${thing.name}`, (now) => rename(now, thing, null)),
  ];
}

/** @param {Thing} thing */
function visitorPanel(thing) {
  const { section } = thing;
  return [html("h2", {}, "Visitor"), nameField(thing),
    field(section, "file", ["", ...filesLike(/\.(wav|flac|ogg|mp3|aiff?|opus)$/i)]),
    field(section, "level", "0 dB"), field(section, "start", "0 s"),
    field(section, "repeat", ["no", "yes"]), field(section, "wander", ["no", "yes"]),
    field(section, "position", ""),
    button(`Remove ${thing.name}`, (now) => rename(now, thing, null))];
}

function listenerPanel() {
  return [html("h2", {}, "Listener"), html("small", {}, "You hear the piece from here."),
    field("listener", "ears", ["stereo", "binaural"]), field("listener", "facing", "0 degrees"),
    field("listener", "level", "0 dB"), field("listener", "position", "the middle")];
}

/**
 * @param {Room} room
 * @param {number} index
 */
function roomPanel(room, index) {
  const { section } = room, several = session.piece.rooms.length > 1;
  const lengths = ["width", "depth", "height"].map((name, axis) =>
    row(name, {}, textBox(`${section}: ${name}`, async (text) => {
      const metres = Number(text.replace(",", ".").replace(/\s*m$/, ""));
      return metres >= 1 ? edit((piece) => resize(piece, index,
        piece.rooms[index].size.map((old, i) => i === axis ? metres : old)))
        : say("error", `${name}: a length in metres, from 1, is accepted`);
    }, `${room.size[axis]} m`)));
  return [html("h2", {}, section),
    ...(room.measured ? [] : [...lengths, field(section, "reverberation", `${room.reverberation} s`)]),
    field(section, "loop_gain", `${room.loop_gain} dB`), field(section, "noise", `${room.noise} dB`),
    several && field(section, "position", "not on the plan"),
    several && button(`Remove ${room.name}`, (piece) => removeRoom(piece, room))];
}

/** @param {Opening} opening */
function openingPanel(opening) {
  const { section } = opening;
  return [html("h2", {}, section), field(section, "position", written(middleOf(opening))),
    field(section, "width", "0.9 m"), field(section, "height", "2.1 m"),
    button(`Close ${opening.name}`, () => ({ changes: [{ section, remove: true }] }))];
}

function piecePanel() {
  const { rooms, openings, seconds } = session.piece;
  /** @type {Action} */
  const open = (value) => setter(`opening ${newName("door", openings)}`, "position")(value);
  return [html("h2", {}, "Piece"), field("scene", "title", ""),
    field("scene", "seconds", `${seconds} s, for a take`), field("scene", "visitors", "0 who wander"),
    ...rooms.flatMap(roomPanel), ...openings.flatMap(openingPanel),
    ...(rooms.length < 2 ? [] : [html("h2", {}, "Another opening"),
      row("position", {}, textBox("new opening", open, "", "x, y on a shared wall"))])];
}

/** The id of the box in which something is being typed. */
let typingIn = "";

on("change", () => {
  const thing = chosenThing();
  actions.clear();
  render(panel, ...(!thing?.section ? piecePanel() : thing.kind === "node" ? nodePanel(thing)
    : thing.kind === "visitor" ? visitorPanel(thing) : listenerPanel()));
  for (const each of /** @type {NodeListOf<Control>} */ (panel.querySelectorAll("[data-value]"))) {
    if (each !== sliding?.control && each.dataset.id !== typingIn) {
      each.value = each.dataset.value ?? "";
    }
  }
});

/** @param {Event} event */
function controlOf({ target }) {
  const used = /** @type {Control} */ (target);
  return { used, action: actions.get(used.dataset.id ?? "") };
}

panel.addEventListener("input", (event) => {
  const { used, action } = controlOf(event), { value } = used;
  if (used.type === "text") {
    typingIn = used.dataset.id ?? "";
  } else if (action && used.type === "range") {
    const slide = sliding = sliding?.control === used ? sliding : { control: used, merge: false };
    inTurn(async () => slide.merge = Boolean(await action(value, slide.merge)) || slide.merge);
  }
});

panel.addEventListener("change", async (event) => {
  const { used, action } = controlOf(event);
  sliding = null;
  if (used.type !== "range") {
    await action?.(used.value.trim());
    typingIn = typingIn === used.dataset.id ? "" : typingIn;
    changed();
  }
});

panel.addEventListener("click", (event) =>
  event.target instanceof HTMLButtonElement && controlOf(event).action?.(""));

// What was typed is for what was chosen then, so it must be taken before the choice changes.
element("stage").addEventListener("pointerdown", () => {
  if (document.activeElement instanceof HTMLElement && panel.contains(document.activeElement)) {
    document.activeElement.blur();
  }
}, true);
