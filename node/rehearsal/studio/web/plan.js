// The floor plan, on which things are moved by mouse, finger or arrow keys.

import { colourOfNode } from "./cards.js";
import { render, svg } from "./dom.js";
import { given, keyOf, move, onFloor, written } from "./edits.js";
import { loudness } from "./painter.js";
import { ask, choose, chosenThing, edit, element, latestOnly, on, say, session } from "./session.js";
import { noteStep, routes, seek } from "./transport.js";

const MARGIN_PX = { side: 28, top: 62, bottom: 40 }, BETWEEN_PLANS_M = 2, DEAD_ZONE_PX = 3;
const KEY_STEP_M = 0.1, KEYS_REST_MS = 400;
/** @type {Record<string, Place>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const SHAPES = {
  node: "M-10 0a10 10 0 1 0 20 0a10 10 0 1 0-20 0",
  speaker: "M-6-6h12v12h-12z",
  microphone: "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
  visitor: "M-10 0a10 4.5 0 1 0 20 0a10 4.5 0 1 0-20 0M-5.5 0a5.5 5.5 0 1 0 11 0a5.5 5.5 0 1 0-11 0",
  listener: "M0-14l4 6a9 9 0 1 1-8 0zM-13-4h3v8h-3zM10-4h3v8h-3z",
};

const plan = /** @type {SVGSVGElement} */ (element("plan"));
const inTurn = latestOnly();

/** Pixels for a metre, and where each room has the origin of its coordinates. */
let view = { scale: 1, origins: /** @type {Place[]} */ ([]) };

/** @type {{index: number, at: Place, moved: boolean, grip?: Place, from?: Place} | null} */
let held = null;
let keysTimer = 0;

/** Rooms that are not on the plan stand side by side, to its right. */
function fit() {
  const { rooms } = session.piece, planned = rooms.filter((room) => room.on_plan);
  const far = (/** @type {Room[]} */ some, /** @type {number} */ axis) =>
    Math.max(0, ...some.map((room) => room.corner[axis] + room.size[axis]));
  let width = far(planned, 0);
  const lefts = rooms.map((room) => {
    const left = room.on_plan || !width ? 0 : width + BETWEEN_PLANS_M;
    width = room.on_plan ? width : left + room.size[0];
    return left;
  });
  const box = plan.getBoundingClientRect(), depth = far(rooms, 1);
  const tall = box.height - MARGIN_PX.top - MARGIN_PX.bottom;
  const scale = Math.max(Math.min((box.width - 2 * MARGIN_PX.side) / width, tall / depth), 0.01);
  view = { scale, origins: lefts.map((left) =>
    [(box.width - width * scale) / 2 + left * scale, MARGIN_PX.top + (tall + depth * scale) / 2]) };
}

/**
 * @param {number} room
 * @param {Place} place
 */
function toScreen(room, [x, y]) {
  const [left, bottom] = view.origins[room];
  return [+(left + x * view.scale).toFixed(1), +(bottom - y * view.scale).toFixed(1)];
}

/** @param {number} index */
function placeOf(index) {
  const { things } = session.piece;
  const at = held?.index === index ? held.at : session.frame?.places[index];
  return at?.[0] == null ? things[index].at : at;
}

/**
 * @param {Room} room
 * @param {number} index
 */
function drawRoom({ name, section, corner, size, measured }, index) {
  const [x, y] = toScreen(index, [corner[0], corner[1] + size[1]]);
  const width = size[0] * view.scale, height = size[1] * view.scale;
  const step = view.scale * 10 ** Math.max(Math.ceil(Math.log10(12 / view.scale)), 0);
  const marks = (/** @type {number} */ length) =>
    Array.from({ length: Math.ceil(length / step - 0.01) - 1 }, (_, i) => (i + 1) * step);
  const grid = [...marks(width).map((across) => `M${x + across} ${y + 1}v${height - 2}`),
    ...marks(height).map((up) => `M${x + 1} ${y + height - up}h${width - 2}`)].join("");
  const label = measured ? "measured: nothing moves here" : `${size[0]} × ${size[1]} m`;
  return svg("g", {}, svg("rect", { class: "floor", x, y, width, height }),
    svg("path", { class: "grid", d: grid }),
    svg("text", { class: "label", x: x + 10, y: y + 19 }, section === "room" ? label : `${name}, ${label}`));
}

/**
 * @param {string} style
 * @param {number} room
 * @param {Place[]} places
 */
function drawLine(style, room, places) {
  return svg("polyline", { class: style, points: places.map((at) => toScreen(room, at)).join(" ") });
}

/** @param {number} index */
function drawGlow(index) {
  const sound = session.frame?.nodes[index];
  const [cx, cy] = toScreen(session.piece.things[index].room, placeOf(index));
  const stop = (/** @type {number} */ offset, /** @type {number} */ opacity) =>
    svg("stop", { offset, "stop-color": colourOfNode(index), "stop-opacity": opacity });
  const r = Math.round(16 + 110 * loudness(sound?.output_db ?? null) ** 1.5);
  return svg("g", { class: "glow" },
    svg("radialGradient", { id: `glow${index}` }, stop(0, 0.7), stop(0.4, 0.22), stop(1, 0)),
    svg("circle", { cx, cy, r, fill: `url(#glow${index})` }));
}

/**
 * @param {Thing} thing
 * @param {number} index
 */
function drawThing(thing, index) {
  const { kind, name, number, node = index } = thing;
  const turn = kind === "listener" ? session.frame?.facing ?? 0 : 0;
  return svg("g", {
    class: `thing ${kind}${thing === chosenThing() ? " chosen" : ""}`,
    transform: `translate(${toScreen(thing.room, placeOf(index))})`,
    color: node < session.piece.nodes.length ? colourOfNode(node) : "inherit",
    tabindex: 0, role: "button", "data-index": index,
    "aria-label": `${name}${number ? `, ${kind} ${number}` : ""}, at ${written(thing.at.slice(0, 2))}`,
  },
  svg("circle", { class: "reach", r: number ? 13 : 20 }),
  svg("path", { class: "body", d: SHAPES[kind], transform: `rotate(${Math.round(turn)})` }),
  !number && thing.section !== "" && svg("text", { y: 35 }, name));
}

/**
 * A node's only speaker is the node, unless it has a place of its own. So is a microphone that is
 * carried overhead.
 * @param {Thing} thing
 */
function isShown(thing) {
  const { piece } = session, node = piece.things[thing.node ?? -1];
  return thing.at[0] !== null && (!node || given(piece, thing.section, keyOf(thing)) !== undefined ||
    Math.hypot(thing.at[0] - node.at[0], thing.at[1] - node.at[1]) > 0.01);
}

function draw() {
  const { rooms, openings, things } = session.piece;
  const shown = [...things.keys()].filter((index) => isShown(things[index]));
  const onPlan = rooms.findIndex((room) => room.on_plan);
  render(plan,
    svg("g", {}, ...rooms.map(drawRoom),
      ...openings.map(({ low, high }) => drawLine("opening", onPlan, [low, high]))),
    svg("g", {}, ...shown.filter((index) => things[index].kind === "node").map(drawGlow)),
    svg("g", {}, ...shown.flatMap((index) => {
      const { room, route, node, name } = things[index];
      const fresh = routes?.get(name)?.map(({ x, y }) => [x, y]) ?? [];
      return node === undefined ? [drawLine("route", room, route), drawLine("route fresh", room, fresh)]
        : [drawLine("tether", room, [placeOf(node), placeOf(index)])];
    })),
    svg("g", {}, ...shown.map((index) => drawThing(things[index], index))));
}

/**
 * @param {number} thing
 * @param {Place} place
 */
function sound(thing, [x, y]) {
  return inTurn(() => ask("move", { performance: session.piece.performance, thing, x, y }));
}

/** @param {Place} place */
function carryTo(place) {
  const { piece } = session, thing = piece.things[held?.index ?? -1];
  if (!held || !thing || piece.rooms[thing.room].measured) {
    return;
  }
  if (piece.things[thing.node ?? -1]?.route.length) {
    say("note", `${thing.name} follows the score, and carries this along.`);
    return;
  }
  const { at } = onFloor(piece, thing, place);
  if (routes && !thing.number) {
    noteStep(thing, held.at, at);
  }
  Object.assign(held, { at, moved: true });
  sound(held.index, at);
  draw();
}

async function letGo() {
  const was = held, thing = session.piece.things[was?.index ?? -1];
  clearTimeout(keysTimer);
  held = null;
  if (!was?.moved || !thing || (routes && !thing.number)) {
    return;
  }
  if (thing.route.length > 0) {
    say("note", `${thing.name} follows the score. Press Record to give it another route.`);
    await sound(was.index, was.at).then(() => seek());
  } else if (thing.section === "") {
    say("note", `${thing.name} is one of the crowd, whose places are not saved.`);
  } else {
    await sound(was.index, was.at);
    if (!await edit((piece) => move(piece, was.index, was.at))) {
      sound(was.index, thing.at);
    }
  }
}

/** @param {Event} event */
function indexAt({ target }) {
  return Number(/** @type {Element} */ (target).closest(".thing")?.getAttribute("data-index") ?? -1);
}

plan.addEventListener("pointerdown", (event) => {
  const index = indexAt(event);
  if (event.isPrimary && event.button === 0) {
    letGo();
    if (index >= 0) {
      held = { index, at: placeOf(index), from: placeOf(index), grip: [event.x, event.y], moved: false };
      plan.setPointerCapture(event.pointerId);
    }
    choose(session.piece.things[index] ?? null);
  }
});

plan.addEventListener("pointermove", ({ x, y, isPrimary }) => {
  if (isPrimary && held?.grip && held.from) {
    const right = x - held.grip[0], up = held.grip[1] - y;
    if (held.moved || Math.hypot(right, up) > DEAD_ZONE_PX) {
      carryTo([held.from[0] + right / view.scale, held.from[1] + up / view.scale]);
    }
  }
});

plan.addEventListener("pointerup", letGo);
plan.addEventListener("pointercancel", letGo);

// Browsers ignore touch-action within an SVG, and would scroll.
plan.addEventListener("touchstart", (event) => indexAt(event) >= 0 && event.preventDefault(),
  { passive: false });

plan.addEventListener("keydown", (event) => {
  const index = indexAt(event), way = ARROWS[event.key];
  if (index < 0 || !(way || event.key === "Enter" || event.key === " ")) {
    return;
  }
  event.preventDefault();
  choose(session.piece.things[index]);
  if (way) {
    if (held?.index !== index) {
      letGo();
      held = { index, at: placeOf(index), moved: false };
    }
    const step = event.shiftKey ? 10 * KEY_STEP_M : KEY_STEP_M;
    carryTo(held.at.slice(0, 2).map((metres, axis) => metres + step * way[axis]));
    clearTimeout(keysTimer);
    keysTimer = setTimeout(letGo, KEYS_REST_MS);
  }
});

function layOut() {
  if (session.piece) {
    fit();
    draw();
  }
}

new ResizeObserver(layOut).observe(element("stage"));
on("change", layOut);
on("frame", draw);
