// What to tell a visitor when something is in the way. Each sentence says what to do.

export const ADVICE = {
  insecure: "The microphone needs a secure page. Open this address with https:// at its start.",
  old: "This browser is too old to play. Update it, or open this page in a recent Safari, " +
    "Chrome or Firefox.",
  refused: "The microphone was not allowed. Allow it in the browser's settings for this page, " +
    "then tap again.",
  missing: "No microphone was found. Connect one, or open this page on a phone.",
  busy: "The microphone is busy. End your call or close the other app, then tap again.",
  unloaded: "The piece did not load. Check your connection, then reload the page.",
  failed: "The sound could not run. Reload the page, or try another browser.",
  asking: "Allow the microphone when the browser asks.",
  interrupted: "Paused by a call or another app. It goes on by itself; if not, tap the picture.",
  unheard: "The phone cannot hear itself. Turn the volume up, disconnect any headphones, and " +
    "keep your fingers off its lower edge.",
  playing: "Playing. Move about, and listen.",
};

/** A module with one vector instruction, which browsers without SIMD refuse. */
const SIMD_SAMPLE = Uint8Array.of(0, 97, 115, 109, 1, 0, 0, 0, 1, 4, 1, 96, 0, 0, 3, 2, 1, 0,
  10, 9, 1, 7, 0, 65, 0, 253, 15, 26, 11);

/** Why this page cannot play here; empty if it can. */
export function obstacle() {
  if (!window.isSecureContext) {
    return ADVICE.insecure;
  }
  const able = "AudioWorkletNode" in window && "mediaDevices" in navigator &&
    "WebAssembly" in window && WebAssembly.validate(SIMD_SAMPLE);
  return able ? "" : ADVICE.old;
}

/** @param {unknown} error From starting to play. */
export function adviceFor(error) {
  /** @type {Record<string, string>} */
  const byName = {
    NotAllowedError: ADVICE.refused,
    SecurityError: ADVICE.refused,
    NotFoundError: ADVICE.missing,
    OverconstrainedError: ADVICE.missing,
    NotReadableError: ADVICE.busy,
  };
  return byName[/** @type {Error} */ (error).name] ?? ADVICE.failed;
}

/** @param {string[]} treatments */
export function adviceOnTreatments(treatments) {
  return `This browser has kept ${treatments.join(" and ")} on, so the tones may be weak. ` +
    "Another browser may do better.";
}

/**
 * @param {string} name
 * @param {Score | null} score
 */
export function adviceOnWalker(name, score) {
  const names = score?.walkers.map((walker) => walker.name) ?? [];
  return `This piece has no walker called “${name}”. ` + (names.length > 0
    ? `Scan your card again, or change the address to one of: ${names.join(", ")}.`
    : "Take “?walker=” and the name off the address.");
}
