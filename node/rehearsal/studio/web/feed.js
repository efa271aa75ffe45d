// A worker that passes the stream of sound on to ears.js, in whole frames.

const FRAME_BYTES = 8;

self.onmessage = async ({ ports: [ears] }) => {
  const { body } = await fetch("sound");
  const reader = /** @type {ReadableStream<Uint8Array>} */ (body).getReader();
  for (let rest = new Uint8Array(), part; !(part = await reader.read()).done;) {
    const bytes = new Uint8Array(rest.length + part.value.length);
    bytes.set(rest);
    bytes.set(part.value, rest.length);
    const whole = bytes.length - bytes.length % FRAME_BYTES;
    rest = bytes.slice(whole);
    ears.postMessage(new Float32Array(bytes.buffer, 0, whole / 4), [bytes.buffer]);
  }
};
