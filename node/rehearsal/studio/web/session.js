// The page's link to shoal-rehearse, and what all its parts share.

export const session = {
  /** @type {Piece} Nothing is drawn before the first has come. */
  piece: /** @type {any} */ (null),
  /** @type {Frame | null} The latest, if it is of this piece. */
  frame: null,
  /** @type {{kind: string, name: string} | null} Null shows the rooms. */
  chosen: null,
  /** @type {{mood: string, text: string} | null} The answer to what was last done. */
  message: null,
  connected: true,
};

const events = new EventTarget();

/**
 * @param {"change" | "frame"} event
 * @param {() => void} listener
 */
export function on(event, listener) {
  events.addEventListener(event, listener);
}

export function changed() {
  events.dispatchEvent(new Event("change"));
}

/**
 * @template {Element} [T=HTMLButtonElement]
 * @param {string} id
 */
export function element(id) {
  return /** @type {T} */ (document.querySelector(`#${id}`));
}

/**
 * @param {string} mood
 * @param {string} text
 */
export function say(mood, text) {
  session.message = { mood, text };
  changed();
}

/** @param {Thing | null} thing A speaker or a microphone stands for its node. */
export function choose(thing) {
  session.chosen = thing && { kind: thing.number ? "node" : thing.kind, name: thing.name };
  changed();
}

export function chosenThing() {
  const { piece, chosen } = session;
  return piece.things.find(({ kind, name }) => kind === chosen?.kind && name === chosen.name);
}

/**
 * @param {string} path
 * @param {object} [body]
 */
export async function ask(path, body) {
  const answer = await fetch(path, body && { method: "POST", body: JSON.stringify(body) });
  if (!answer.ok) {
    throw new Error((await answer.text()).trim());
  }
  return answer.json();
}

/** @type {Promise<unknown>} */
let queue = Promise.resolve();

/**
 * Acts when all before it are done, so that each edit is made from the piece as it then is.
 * @param {string} path
 * @param {(piece: Piece) => object | undefined} body Undefined only looks.
 * @returns {Promise<boolean>} Whether it went well.
 */
export function act(path, body = () => ({})) {
  const done = queue.then(async () => {
    const wish = body(session.piece), piece = await ask(path, wish);
    if (piece.performance !== session.frame?.performance) {
      session.frame = null;
    }
    session.piece = piece;
    session.message = wish ? null : session.message;
    changed();
    return true;
  }).catch((error) => {
    say("error", error.message);
    return false;
  });
  queue = done;
  return done;
}

/** @param {(piece: Piece) => Edit} make */
export function edit(make) {
  return act("edit", (piece) => ({ revision: piece.revision, ...make(piece) }));
}

/** Makes a function that runs one job at a time, and of those that wait only the latest. */
export function latestOnly() {
  /** @type {(() => Promise<unknown>) | null} */
  let waiting = null;
  /** @type {Promise<void> | null} */
  let running = null;
  const drain = async () => {
    while (waiting) {
      const job = waiting;
      waiting = null;
      await job().catch(() => null); // the next one takes its place
    }
    running = null;
  };
  return (/** @type {() => Promise<unknown>} */ job) => {
    waiting = job;
    return running ?? (running = drain());
  };
}

const refresh = latestOnly();

/** @param {Frame} frame */
function takeFrame(frame) {
  if (frame.news > session.piece.news) {
    refresh(async () => frame.news > session.piece.news && act("piece", () => undefined));
  }
  if (frame.performance === session.piece.performance) {
    session.frame = frame;
    events.dispatchEvent(new Event("frame"));
  }
}

async function readFrames() {
  const { body } = await fetch("frames");
  const reader = /** @type {ReadableStream} */ (body).pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = "", part; !(part = await reader.read()).done;) {
    const lines = (rest + part.value).split("\n");
    rest = lines.pop() ?? "";
    if (lines.length > 0) {
      takeFrame(JSON.parse(lines[lines.length - 1]));
    }
  }
}

export async function connect() {
  for (;;) {
    try {
      session.piece = await ask("piece");
      session.connected = true;
      changed();
      await readFrames();
    } catch (error) {
      console.warn(error);
    }
    session.connected = false;
    if (session.piece) {
      changed();
    }
    await new Promise((wake) => setTimeout(wake, 2000));
  }
}
