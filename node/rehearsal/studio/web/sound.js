// The listener's ears, from shoal-rehearse to the headphones. A worker fetches and a worklet plays,
// so a busy page leaves no gap.

import { changed, element, on, say, session } from "./session.js";

const FADE_IN_S = 0.7, VOLUME_S = 0.05;

const listen = element("listen"), volume = /** @type {HTMLInputElement} */ (element("volume"));

/** @type {{context: AudioContext, gain: GainNode, worker: Worker} | null} */
export let playing = null;

/** How often the sound has run dry, when it last did, and how much of it waits to be played. */
export const buffer = { gaps: 0, gapAt: -Infinity, seconds: 0 };

/** @param {number} easeS */
function followVolume(easeS) {
  playing?.gain.gain.setTargetAtTime(10 ** (volume.valueAsNumber / 20), playing.context.currentTime, easeS);
}

async function start() {
  const context = new AudioContext({ sampleRate: session.piece.rate });
  const gain = new GainNode(context, { gain: 0 }), worker = new Worker("feed.js");
  playing = { context, gain, worker };
  await context.audioWorklet.addModule("ears.js");
  if (playing?.context !== context) {
    return;
  }
  const ears = new AudioWorkletNode(context, "ears", { outputChannelCount: [2] });
  const { port1, port2 } = new MessageChannel();
  ears.port.postMessage(null, [port1]);
  worker.postMessage(null, [port2]);
  ears.port.onmessage = ({ data }) => {
    if (data === "started") {
      followVolume(FADE_IN_S);
    } else if (data === "gap") {
      Object.assign(buffer, { gaps: buffer.gaps + 1, gapAt: performance.now() });
    } else {
      buffer.seconds = data;
    }
  };
  ears.connect(gain).connect(context.destination);
}

function stop() {
  const was = playing;
  playing = null;
  was?.gain.gain.setTargetAtTime(0, was.context.currentTime, VOLUME_S);
  setTimeout(() => {
    was?.worker.terminate();
    was?.context.close();
  }, 6000 * VOLUME_S);
}

listen.addEventListener("click", () => {
  if (playing) {
    stop();
  } else {
    start().catch((error) => {
      stop();
      say("error", `This browser cannot play the sound: ${error.message}`);
    });
  }
  changed();
});

volume.addEventListener("input", () => followVolume(VOLUME_S));

on("change", () => {
  if (playing && (!session.connected || playing.context.sampleRate !== session.piece.rate)) {
    stop();
  }
  listen.textContent = playing ? "Mute" : "Listen";
  listen.setAttribute("aria-pressed", `${playing !== null}`);
});
