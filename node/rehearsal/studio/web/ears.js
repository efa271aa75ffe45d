/* global sampleRate */
// An audio worklet that plays the stream a steady moment after it came. The sound card's clock and
// the sender's drift apart, which a change of speed of at most two cents makes up for.

const TARGET_S = 0.12, MOST_S = 0.24, FADE_S = 0.004, MAX_DRIFT = 0.001, SETTLE_S = 2;
const SIZE = 1 << 18, REPORT_EVERY = 64;

class Ears extends AudioWorkletProcessor {
  constructor() {
    super();
    this.frames = new Float32Array(2 * SIZE);
    this.written = 0;
    this.read = 1;
    this.gain = 0;
    this.flowing = false;
    this.started = false;
    this.calls = 0;
    this.meanS = TARGET_S;
    this.port.onmessage = ({ ports: [feed] }) => feed.onmessage = ({ data }) => this.take(data);
  }

  /** @param {Float32Array} samples */
  take(samples) {
    for (let i = 0; i < samples.length; i++) {
      this.frames[(2 * this.written + i) % (2 * SIZE)] = samples[i];
    }
    this.written += samples.length / 2;
  }

  /** @param {number} ear Gives its sample at `read`, on a Catmull-Rom curve. */
  sample(ear) {
    const whole = Math.floor(this.read), t = this.read - whole, { frames } = this;
    const a = frames[2 * ((whole - 1) % SIZE) + ear], b = frames[2 * (whole % SIZE) + ear];
    const c = frames[2 * ((whole + 1) % SIZE) + ear], d = frames[2 * ((whole + 2) % SIZE) + ear];
    return b + t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a))) / 2;
  }

  /** @param {number} blockS Fades out before the sound runs dry or lags, and then starts afresh. */
  steer(blockS) {
    const waitingS = (this.written - this.read) / sampleRate;
    if (this.flowing && (waitingS < 2 * FADE_S + blockS || waitingS > MOST_S)) {
      this.flowing = false;
      this.port.postMessage("gap");
    } else if (!this.flowing && this.gain === 0 && waitingS > TARGET_S) {
      this.read = this.written - TARGET_S * sampleRate;
      this.meanS = TARGET_S;
      this.flowing = true;
      if (!this.started) {
        this.started = true;
        this.port.postMessage("started");
      }
    }
    this.meanS += (waitingS - this.meanS) * blockS / SETTLE_S;
    if (this.calls++ % REPORT_EVERY === 0) {
      this.port.postMessage(waitingS);
    }
  }

  /**
   * @param {Float32Array[][]} _inputs
   * @param {Float32Array[][]} outputs
   */
  process(_inputs, [[left, right]]) {
    this.steer(left.length / sampleRate);
    const speed = 1 + Math.min(Math.max((this.meanS - TARGET_S) / 50, -MAX_DRIFT), MAX_DRIFT);
    const fade = (this.flowing ? 1 : -1) / (FADE_S * sampleRate);
    for (let i = 0; i < left.length; i++) {
      this.gain = Math.min(Math.max(this.gain + fade, 0), 1);
      left[i] = this.gain * this.sample(0);
      right[i] = this.gain * this.sample(1);
      this.read += this.gain > 0 ? speed : 0;
    }
    return true;
  }
}

registerProcessor("ears", Ears);
