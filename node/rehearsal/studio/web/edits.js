// What each gesture means in the scene's keys.

import { foldName as fold, renameWalker } from "./score.js";

const WALL_M = 0.1;
const USUAL_HEIGHT_M = { node: 1.2, visitor: 1.6, listener: 1.6, speaker: NaN, microphone: NaN };

/**
 * The value that the file gives, as it is written.
 * @param {Piece} piece
 * @param {string} section
 * @param {string} key
 */
export function given(piece, section, key) {
  return piece.entries.find((entry) =>
    fold(entry[0]) === fold(section) && fold(entry[1]) === fold(key))?.[2];
}

/** @param {Place} place */
export const written = (place) => place.map((metres) => +metres.toFixed(2)).join(", ");

/** @param {Thing} thing A node that the file only counts gets this one when it is first changed. */
export const sectionOf = ({ section, name }) => section === "nodes" ? `node ${name}` : section;

/** @param {Thing} thing */
export const keyOf = ({ kind, number }) => number ? `${kind}_${number}` : "position";

/**
 * The nearest point that is on a floor of the same building, and that floor's room.
 * @param {Piece} piece
 * @param {Thing} thing
 * @param {Place} place
 */
export function onFloor(piece, thing, place) {
  const rooms = piece.rooms.filter((room) => room.building === piece.rooms[thing.room].building);
  return rooms.map((room) => {
    const at = [0, 1].map((axis) => Math.min(Math.max(place[axis], room.corner[axis] + WALL_M),
      room.corner[axis] + room.size[axis] - WALL_M));
    return { room, at, away: Math.hypot(at[0] - place[0], at[1] - place[1]) };
  }).sort((a, b) => a.away - b.away)[0];
}

/**
 * @param {Thing} thing
 * @param {Place} place
 * @returns {Change}
 */
function put(thing, [x, y, height = thing.at[2]]) {
  const usual = height === USUAL_HEIGHT_M[thing.kind];
  return { section: sectionOf(thing), key: keyOf(thing), value: written(usual ? [x, y] : [x, y, height]) };
}

/**
 * Writes down the names and places that the reader chose, so that a change to one node leaves the
 * others where they are.
 * @param {Piece} piece
 * @returns {Change[]}
 */
export function settle(piece) {
  const nodes = piece.things.filter(({ kind }) => kind === "node");
  const unplaced = nodes.filter((node) => !piece.rooms[node.room].measured && !node.route.length &&
    !given(piece, node.section, "position"));
  return [{ section: "scene", key: "nodes" }, ...nodes.map((node) => ({ section: sectionOf(node) })),
    ...unplaced.map((node) => put(node, node.at))];
}

/**
 * A node takes along the speakers and microphones that have places of their own.
 * @param {Piece} piece
 * @param {number} index
 * @param {Place} place
 * @returns {Edit}
 */
export function move(piece, index, place) {
  const thing = piece.things[index], section = sectionOf(thing);
  const { room, at } = onFloor(piece, thing, place);
  const fitted = (/** @type {Thing} */ one, /** @type {Place} */ to) => {
    const floor = onFloor(piece, one, to);
    return put(one, [...floor.at, Math.min(one.at[2], floor.room.size[2] - WALL_M)]);
  };
  const carried = piece.things
    .filter((part) => part.node === index && given(piece, section, keyOf(part)))
    .map((part) => fitted(part, at.map((metres, axis) => metres + part.at[axis] - thing.at[axis])));
  const named = !thing.number && given(piece, section, "room");
  const entered = named && fold(named) !== fold(room.name) ? [{ section, key: "room", value: room.name }] : [];
  return { changes: [...settle(piece), fitted(thing, at), ...carried, ...entered] };
}

/**
 * What stands in the room keeps its share of each length, and the rooms beyond it move along.
 * @param {Piece} piece
 * @param {number} index
 * @param {Place} size
 * @returns {Edit}
 */
export function resize(piece, index, size) {
  const room = piece.rooms[index], { corner } = room;
  const far = corner.map((metres, axis) => metres + room.size[axis]);
  const stretch = (/** @type {Place} */ place) => place.map((metres, axis) =>
    axis === 2 ? Math.min(metres, size[2] - WALL_M)
      : metres >= far[axis] ? metres + size[axis] - room.size[axis]
        : metres > corner[axis] ? corner[axis] + (metres - corner[axis]) * size[axis] / room.size[axis]
          : metres);
  const moves = (/** @type {Room} */ other) => other === room || (other.on_plan && room.on_plan);
  const things = piece.things.filter((thing) =>
    moves(piece.rooms[thing.room]) && given(piece, thing.section, keyOf(thing)));
  const fixtures = [
    ...piece.rooms.filter(moves).map(({ section, corner: at }) => ({ section, at })),
    ...(room.on_plan ? piece.openings : []).map((opening) =>
      ({ section: opening.section, at: middleOf(opening) })),
  ].filter(({ section }) => given(piece, section, "position"));
  return { changes: [
    { section: room.section, key: "size", value: written(size) },
    ...things.map((thing) => put(thing, stretch(thing.at))),
    ...fixtures.map(({ section, at }) =>
      ({ section, key: "position", value: written(stretch(at.slice(0, 2))) })),
  ] };
}

/** @param {Opening} opening */
export const middleOf = ({ low, high }) => [0, 1].map((axis) => (low[axis] + high[axis]) / 2);

/**
 * @param {string} stem
 * @param {{name: string}[]} others
 */
export function newName(stem, others) {
  let number = 1;
  while (others.some(({ name }) => fold(name) === `${stem}${number}`)) {
    number++;
  }
  return `${stem}${number}`;
}

/**
 * It stands where the first room is emptiest.
 * @param {Piece} piece
 * @param {string} kind
 * @param {string} name
 * @returns {Edit}
 */
export function add(piece, kind, name) {
  const { corner, size } = piece.rooms[0], shares = [0.15, 0.32, 0.5, 0.68, 0.85];
  const clearance = (/** @type {Place} */ [x, y]) =>
    Math.min(...piece.things.map(({ at }) => Math.hypot(at[0] - x, at[1] - y)));
  const [place] = shares.flatMap((across) => shares.map((along) =>
    [corner[0] + across * size[0], corner[1] + along * size[1]]))
    .sort((a, b) => clearance(b) - clearance(a));
  return { changes: [...settle(piece), { section: `${kind} ${name}`, key: "position", value: written(place) }] };
}

/**
 * @param {Piece} piece
 * @param {Thing} thing
 * @param {string | null} name Null removes it.
 * @returns {Edit}
 */
export function rename(piece, thing, name) {
  const others = piece.things.filter((other) => !other.number && other.name !== thing.name);
  if (name !== null && (!name || others.some((other) => fold(other.name) === fold(name)))) {
    throw new Error("Give a name that nobody else has.");
  }
  if (name === null && thing.kind === "node" && piece.nodes.length === 1) {
    throw new Error("A piece needs one node.");
  }
  const section = sectionOf(thing);
  const change = name ? { section, rename: `${thing.kind} ${name}` } : { section, remove: true };
  const orphans = name || thing.kind !== "node" ? [] : sharedByNoOther(piece, thing);
  return {
    changes: [...settle(piece), change, ...orphans],
    score: piece.score ? renameWalker(piece.score, thing.name, name) : undefined,
  };
}

/**
 * Takes out of [nodes] the parameters that only this node has.
 * @param {Piece} piece
 * @param {Thing} node
 * @returns {Change[]}
 */
function sharedByNoOther(piece, node) {
  const index = piece.things.findIndex(({ name }) => name === node.name);
  const others = piece.nodes.flatMap(({ params }, i) => i === index ? [] : params.map(({ name }) => name));
  return piece.nodes[index].params.filter(({ name }) => !others.includes(name))
    .map(({ name }) => ({ section: "nodes", key: name }));
}

/**
 * The parameters of what it played before go.
 * @param {Piece} piece
 * @param {number} index
 * @param {string} choice An agent's name, or a patch's path.
 * @returns {Edit}
 */
export function play(piece, index, choice) {
  const node = piece.things[index], section = sectionOf(node);
  const isAgent = piece.agents.some(({ name }) => name === choice);
  const old = piece.nodes[index].params.map(({ name }) => name)
    .filter((key) => key !== "position" && key !== "room");
  return { changes: [...settle(piece), ...sharedByNoOther(piece, node),
    ...[...old, isAgent ? "patch" : "agent"].map((key) => ({ section, key })),
    { section, key: isAgent ? "agent" : "patch", value: choice }] };
}

/**
 * It stands to the right of the plan, behind a door.
 * @param {Piece} piece
 * @returns {Edit}
 */
export function addRoom(piece) {
  const right = (/** @type {Room} */ room) => room.corner[0] + room.size[0];
  const [last] = piece.rooms.filter(({ building }) => building === piece.rooms[0].building)
    .sort((a, b) => right(b) - right(a));
  const lastName = last.section === "room" ? "hall" : last.name;
  const name = newName("room", piece.rooms), section = `room ${name}`;
  const lastSection = last.section === "room" ? "room hall" : last.section;
  return { changes: [
    ...settle(piece),
    { section: last.section, rename: lastSection },
    { section: lastSection, key: "position", value: written(last.corner.slice(0, 2)) },
    { section, key: "position", value: written([right(last), last.corner[1]]) },
    { section, key: "size", value: written([5, Math.min(last.size[1], 5), 3]) },
    { section: `opening ${newName("door", piece.openings)}`, key: "rooms", value: `${lastName}, ${name}` },
  ] };
}

/**
 * The openings in its walls go with it.
 * @param {Piece} piece
 * @param {Room} room
 * @returns {Edit}
 */
export function removeRoom(piece, room) {
  const touches = (/** @type {Opening} */ opening) => room.on_plan && middleOf(opening).every(
    (metres, axis) => Math.abs(metres - room.corner[axis] - room.size[axis] / 2) < room.size[axis] / 2 + 0.01);
  return { changes: [room, ...piece.openings.filter(touches)].map(({ section }) => ({ section, remove: true })) };
}
