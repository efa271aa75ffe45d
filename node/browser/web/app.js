// The audience's page: one button, a picture, and a watch over the sound.

import { ADVICE, adviceFor, adviceOnTreatments, adviceOnWalker, obstacle } from "./advice.js";
import { Playing } from "./audio.js";
import { unpack } from "./engine.js";
import { Painter } from "./painter.js";
import { findWalker, Walk } from "./walk.js";

const WATCH_EVERY_MS = 250, PAINT_EVERY_MS = 30;
/** How long the sound may stand still before it is started anew, and how long "Playing" shows. */
const PATIENCE_MS = 4000, GREETING_MS = 6000;
/** Under prefers-reduced-motion, the picture's time runs this much slower. */
const CALM = 1 / 20;

const VERSION = document.documentElement.dataset.version;
const element = (/** @type {string} */ id) => /** @type {HTMLElement} */ (document.getElementById(id));
const button = /** @type {HTMLButtonElement} */ (element("start"));
const painter = new Painter(/** @type {HTMLCanvasElement} */ (document.querySelector("canvas")));
const reducedMotion = matchMedia("(prefers-reduced-motion: reduce)");

/** @type {{wasm: ArrayBuffer, agent: AgentSetting, walk: Walk | null} | null} */
let loaded = null;
/** @type {Playing | null} From Start to Stop. */
let playing = null;
/** @type {number | null} When it started, or null while it is starting. */
let startedAt = null;
/** @type {number | null} When the sound was first found interrupted. */
let brokenAt = null;
/** @type {Promise<{release(): Promise<void>} | undefined> | undefined} */
let wakeLock;
let outdated = false;

/**
 * Screen readers speak each change, so the same words are not set twice.
 * @param {string} id
 * @param {string} text
 */
function show(id, text) {
  if (element(id).textContent !== text) {
    element(id).textContent = text;
  }
}

/** @param {string} advice */
function giveUp(advice) {
  stop(advice);
  button.disabled = true;
}

/** @param {string} name */
async function get(name) {
  const response = await fetch(`${VERSION}/${name}`);
  if (!response.ok) {
    throw new Error(`${name}: ${response.status}`);
  }
  return response;
}

async function load() {
  /** @type {[Piece, ArrayBuffer]} */
  const [{ mix, score }, wasm] = await Promise.all([get("piece.json").then((got) => got.json()),
    get("engine.wasm").then((got) => got.arrayBuffer())]);
  const name = new URLSearchParams(location.search).get("walker");
  const walker = name ? findWalker(score, name) : undefined;
  if (name && !walker) {
    giveUp(adviceOnWalker(name, score));
    return;
  }
  const agent = mix[walker?.agent ?? Math.floor(Math.random() * mix.length)];
  loaded = { wasm, agent, walk: score && walker ? new Walk(score, walker) : null };
  element("walk").hidden = !walker;
  watch();
}

/** @returns {Promise<Part>} */
async function makePart() {
  await loading;
  if (!loaded) {
    throw new Error("there is nothing to play");
  }
  const { wasm, agent, walk } = loaded;
  return {
    wasm, agent, seed: [...crypto.getRandomValues(new Uint32Array(2))],
    knots: walk?.walker.knots ?? [], length_s: walk?.score.length_s ?? 0,
    loop: walk?.score.loop ?? false, elapsed_s: walk?.elapsed() ?? 0,
  };
}

/** Browsers let the lock go whenever the page is hidden. Without one, the sound still plays. */
function keepAwake() {
  wakeLock?.then((lock) => lock?.release());
  wakeLock = playing && !document.hidden
    ? /** @type {any} */ (navigator).wakeLock?.request("screen").catch(() => undefined)
    : undefined;
}

function showState() {
  document.body.classList.toggle("playing", playing !== null);
  show("start", button.dataset[playing ? "stop" : "start"] ?? "");
  keepAwake();
}

/** @param {boolean} resuming Then a microphone that is busy or gone is waited for. */
async function start(resuming) {
  playing?.stop();
  const mine = playing = new Playing();
  startedAt = brokenAt = null;
  showState();
  try {
    await mine.start(`${VERSION}/worklet.js`, makePart);
  } catch (error) {
    const advice = adviceFor(error);
    if (playing === mine && !(resuming && [ADVICE.busy, ADVICE.missing].includes(advice))) {
      stop(advice);
    }
  }
  if (playing === mine) {
    startedAt = performance.now();
  }
}

function stop(advice = "") {
  const stopping = playing?.stop();
  playing = null;
  show("notice", advice);
  showState();
  stopping?.then(takeUpNewVersion);
}

/** A hidden page has no Stop in reach, and the phone may be going to an ear for a call. */
function followVisibility() {
  if (document.hidden) {
    playing?.stop();
    keepAwake();
  } else if (playing) {
    start(true);
  }
}

async function tap() {
  if (playing) {
    stop();
    return;
  }
  show("notice", ADVICE.asking);
  start(false);
  await loading;
  loaded?.walk?.tap();
}

/**
 * After an interruption the speaker, its volume or the room may have changed, so the sound starts
 * anew: at once if the interruption has passed, and otherwise now and then, in case that frees it.
 * @param {Playing} sound
 * @param {number} since
 * @returns {string} What to tell the visitor.
 */
function tend(sound, since) {
  const now = performance.now();
  const broken = !sound.source || sound.interrupted() || now - sound.statusAt > PATIENCE_MS;
  if (broken && !sound.status && now - since < PATIENCE_MS) {
    return element("notice").textContent ?? ""; // it is still opening
  }
  if (broken || brokenAt !== null) {
    brokenAt = brokenAt ?? now;
    sound.fader.disconnect();
    if (!document.hidden && (!broken || now - brokenAt > PATIENCE_MS)) {
      start(true);
    }
    return ADVICE.interrupted;
  }
  const treatments = sound.treatments();
  return treatments.length > 0 ? adviceOnTreatments(treatments)
    : soundNow()?.unheard ? ADVICE.unheard : now - since < GREETING_MS ? ADVICE.playing : "";
}

function watch() {
  const walk = loaded?.walk;
  if (walk) {
    Object.entries(walk.words()).forEach(([id, text]) => show(id, text));
    playing?.worklet?.port.postMessage(walk.elapsed());
  }
  if (!playing || startedAt === null) {
    return;
  }
  if (playing.failed) {
    stop(ADVICE.failed);
  } else if (loaded && walk?.isOver() && walk.elapsed() > walk.score.length_s + loaded.agent.fade) {
    stop();
  } else {
    show("notice", tend(playing, startedAt));
  }
}

function soundNow() {
  return loaded && playing?.status ? unpack(playing.status, loaded.agent) : null;
}

let paintedAt = 0, painted = false;

/** @param {number} time */
function paint(time) {
  if (time - paintedAt >= PAINT_EVERY_MS && (playing || painted)) {
    const elapsedMs = Math.min(time - paintedAt, 1000);
    painter.paint(soundNow(), elapsedMs * (reducedMotion.matches ? CALM : 1));
    paintedAt = time;
    painted = playing !== null;
  }
  requestAnimationFrame(paint);
}

/** A new version waits until the phone is silent, and its walk is not under way. */
function takeUpNewVersion() {
  const walk = loaded?.walk;
  if (outdated && !playing && !walk?.isRunning(walk.elapsed())) {
    location.reload();
  }
}

/** A private window may refuse this, and the page then works only online. */
async function workOffline() {
  navigator.serviceWorker.onmessage = ({ data }) => {
    outdated = data !== VERSION;
    takeUpNewVersion();
  };
  const registration = await navigator.serviceWorker.register("service-worker.js");
  document.addEventListener("visibilitychange", () => registration.update().catch(() => {}));
}

element("notice").className = "";
show("notice", "");
if (obstacle()) {
  giveUp(obstacle());
}
const loading = obstacle() ? null : load().catch(() => giveUp(ADVICE.unloaded));
loading?.then(workOffline).catch(() => {});

button.addEventListener("click", tap);
// Safari may want a tap before it lets the sound go on.
element("text").addEventListener("click", () => playing && brokenAt !== null && start(true));
document.addEventListener("visibilitychange", followVisibility);
navigator.mediaDevices?.addEventListener("devicechange", () => {
  // Granting the microphone changes the list of devices too.
  if (playing?.status && !playing.stopped && performance.now() - (startedAt ?? NaN) > 1000) {
    start(true);
  }
});
setInterval(watch, WATCH_EVERY_MS);
requestAnimationFrame(paint);
