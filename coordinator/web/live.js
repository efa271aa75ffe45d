// The ensemble as it is now, kept fresh by the coordinator's stream of events.

/** Silence this long means that the connection is gone, even if the browser has not noticed. */
const PATIENCE_MS = 3500;

export const live = {
  /** @type {Status | null} */
  status: null,
  /** @type {ShoalNode[] | null} */
  nodes: null,
  /** @type {Map<string, Frame>} */
  frames: new Map(),
  /** @type {Figure} When the stream was last heard, in seconds since 1970, if it has dropped. */
  droppedAt: null,
};

/** @type {EventSource | null} */
let source = null;
let address = "";
let heardAt = Date.now();
let watchdog = 0;
let onChange = () => {};

function drop() {
  live.droppedAt = heardAt / 1000;
  onChange();
}

function expectNews() {
  clearTimeout(watchdog);
  watchdog = setTimeout(() => {
    drop();
    open();
  }, PATIENCE_MS);
}

/**
 * @param {string} name
 * @param {(data: any) => void} take
 */
function listen(name, take) {
  source?.addEventListener(name, (event) => {
    heardAt = Date.now();
    live.droppedAt = null;
    expectNews();
    take(JSON.parse(event.data));
  });
}

/** A page that nobody sees gives up its stream, which spares the battery and the coordinator. */
function open() {
  source?.close();
  clearTimeout(watchdog);
  if (document.hidden) {
    return;
  }
  source = new EventSource(address);
  source.addEventListener("error", drop);
  listen("status", (status) => {
    live.status = status;
    onChange();
  });
  listen("nodes", (nodes) => {
    live.nodes = nodes;
    onChange();
  });
  listen("frames", (/** @type {Frame[]} */ frames) => {
    live.frames = new Map(frames.map((frame) => [frame.id, frame]));
  });
  expectNews();
}

document.addEventListener("visibilitychange", open);

/**
 * @param {string | undefined} id The one node whose frames are wanted, or all.
 * @param {() => void} changed
 */
export function follow(id, changed) {
  const wanted = id ? `api/live?node=${encodeURIComponent(id)}` : "api/live";
  onChange = changed;
  if (wanted !== address) {
    address = wanted;
    open();
  }
}

/** By the coordinator's clock, which dates everything. */
export function now() {
  return live.status?.time ?? Date.now() / 1000;
}

/**
 * @param {string} path
 * @returns {Promise<any>}
 */
export async function get(path) {
  // A page opened as user:password@host may not fetch relative to that address.
  const response = await fetch(new URL(path, location.origin + location.pathname));
  if (!response.ok) {
    throw new Error(await response.text());
  }
  return response.json();
}

/**
 * A node's readings, with the values of its newest frame.
 * @param {ShoalNode} node
 * @returns {Reading[]}
 */
export function readingsOf(node) {
  const values = live.frames.get(node.id)?.values;
  const count = node.readings.reduce((sum, reading) => sum + reading.values.length, 0);
  if (values?.length !== count) {
    return node.readings;
  }
  let place = 0;
  return node.readings.map((reading) =>
    ({ ...reading, values: values.slice(place, place += reading.values.length) }));
}
