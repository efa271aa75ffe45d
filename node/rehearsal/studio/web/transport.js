// The score's clock: play, scrub, record routes and type cues.

import { html, render, svg } from "./dom.js";
import { settle } from "./edits.js";
import { addCue, addRoutes, clockText } from "./score.js";
import { ask, changed, chosenThing, edit, element, latestOnly, on, say, session } from "./session.js";

const TICK_S = 0.1, STOOD_STILL_S = 0.3, CUE_SHOWN_S = 20;

const play = element("play"), record = element("record");
const scrub = /** @type {HTMLInputElement} */ (element("scrub"));
const cue = /** @type {HTMLInputElement} */ (element("cue"));

/** @type {Map<string, Waypoint[]> | null} By walker, while recording. */
export let routes = null;

let scrubbing = false, cueTime = 0, length = 0;

const inTurn = latestOnly();
const now = () => +(session.frame?.time ?? 0).toFixed(1);

/**
 * It also sends walkers who were dragged back to their routes.
 * @param {number} [time]
 */
export function seek(time, running = session.frame?.running ?? true) {
  return inTurn(() => ask("seek", { time, running, past_end: routes !== null }));
}

/**
 * @param {Thing} walker
 * @param {Place} from
 * @param {Place} to
 */
export function noteStep(walker, from, [x, y]) {
  const points = routes?.get(walker.name) ?? [], last = points[points.length - 1];
  let time = now();
  if (!last || time - last.time > STOOD_STILL_S) {
    points.push({ time: Math.max(+(time - TICK_S).toFixed(1), 0), x: from[0], y: from[1] });
    time = Math.max(time, TICK_S);
  } else if (time <= last.time) {
    time = last.time;
    points.pop();
  }
  routes?.set(walker.name, [...points, { time, x, y }]);
}

/** @param {(piece: Piece) => Edit} make */
function editScore(make) {
  return edit((piece) => {
    const { changes, score } = make(piece);
    return { changes: [...settle(piece), ...changes], score };
  });
}

async function toggleRecording() {
  const made = routes;
  routes = made ? null : new Map();
  if (!made) {
    await seek(session.piece.score ? undefined : 0, true);
    say("note", "Recording. Drag a node, a visitor or the listener, then press Record again.");
    return;
  }
  session.message = null;
  if (made.size > 0) {
    await editScore((piece) => addRoutes(piece, made));
  }
  changed();
  await seek(undefined, !session.piece.score);
}

function cueTarget() {
  return chosenThing()?.name ?? null;
}

play.addEventListener("click", () => {
  const running = session.frame?.running;
  seek(!running && !routes && length > 0 && now() >= length - TICK_S ? 0 : undefined, !running);
});
record.addEventListener("click", toggleRecording);
scrub.addEventListener("input", () => {
  scrubbing = true;
  seek(scrub.valueAsNumber);
});
scrub.addEventListener("change", () => seek(scrub.valueAsNumber).then(() => scrubbing = false));
cue.addEventListener("beforeinput", () => cueTime = cue.value ? cueTime : now());
cue.addEventListener("keydown", async ({ key }) => {
  const text = cue.value.trim(), node = cueTarget();
  if (key === "Enter" && text && await editScore((piece) => addCue(piece, cueTime, node, text))) {
    cue.value = "";
  }
});

on("change", () => {
  const { score } = session.piece;
  if (length !== (score?.length ?? 0)) {
    length = score?.length ?? 0;
    if (session.frame && !routes) {
      seek();
    }
  }
  scrub.max = `${length}`;
  scrub.disabled = !length || routes !== null;
  record.setAttribute("aria-pressed", `${routes !== null}`);
  cue.placeholder = `A cue for ${cueTarget() ?? "everyone"}, now`;
  render(element("marks"), ...(score?.rows ?? []).filter((row) => row.cue && length).map(({ time }) => {
    const x = `${100 * time / length}%`;
    return svg("line", { x1: x, x2: x, y1: 0, y2: 6 });
  }));
});

on("frame", () => {
  const time = now();
  render(play, session.frame?.running ? "Pause" : "Play");
  render(element("clock"), clockText(Math.floor(time)), length > 0 && ` / ${clockText(length)}`);
  if (!scrubbing) {
    scrub.valueAsNumber = time;
  }
  const latest = new Map((session.piece.score?.rows ?? [])
    .filter((row) => row.cue && row.time <= time && row.time > time - CUE_SHOWN_S)
    .map((row) => [row.node, row]));
  render(element("cues"), ...[...latest.values()].slice(-3).map((row) =>
    html("span", {}, html("small", {}, row.node ?? "everyone"), row.cue)));
});
