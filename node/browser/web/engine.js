// engine.wasm, through wasm/player.h.

/** AGENT_MAX_BLOCK and LOOP_BROKEN. */
const MAX_BLOCK = 256, LOOP_BROKEN = 3;
/** The fields of PlayerStatus before its readings. */
const METERS = 3;

/** The C library names a few system calls, which the engine never makes. */
const NO_SYSTEM = new Proxy({}, {
  get: (_, name) => () => {
    throw new Error(`the engine called ${String(name)}`);
  },
});

export class Engine {
  /**
   * @param {Part} part
   * @param {number} rate
   */
  constructor({ wasm, agent, seed, knots, length_s, loop, elapsed_s }, rate) {
    const { exports } = new WebAssembly.Instance(new WebAssembly.Module(wasm),
      { wasi_snapshot_preview1: NO_SYSTEM });
    const c = this.c = /** @type {PlayerExports} */ (/** @type {unknown} */ (exports));
    const player = this.player =
      c.player_new(agent.index, agent.ceiling, agent.fade, agent.input_gain ?? NaN);
    agent.values.forEach((value, param) => c.player_set(player, param, value ?? NaN));
    knots.forEach(([param, time, value]) => c.player_add_knot(player, param, time, value ?? NaN));
    const bits = BigInt(seed[1]) << BigInt(32) | BigInt(seed[0]);
    if (!c.player_start(player, rate, bits, length_s, Number(loop))) {
      throw new Error(`the engine cannot play at ${rate} Hz`);
    }
    this.keepTime(elapsed_s);

    // Nothing is allocated from here on, so the memory stays where it is.
    const width = agent.readings.reduce((sum, [, count]) => sum + count, METERS);
    this.samples = new Float32Array(c.memory.buffer, c.player_samples(player), MAX_BLOCK);
    this.figures = new Float32Array(c.memory.buffer, c.player_status(player), width);
  }

  /**
   * @param {Float32Array | undefined} microphone Undefined for silence.
   * @param {Float32Array} speaker
   */
  process(microphone, speaker) {
    for (let done = 0; done < speaker.length; done += MAX_BLOCK) {
      const count = Math.min(speaker.length - done, MAX_BLOCK);
      if (this.samples.length !== count) {
        this.samples = new Float32Array(this.samples.buffer, this.samples.byteOffset, count);
      }
      if (microphone) {
        this.samples.set(count === speaker.length ? microphone
          : microphone.subarray(done, done + count));
      } else {
        this.samples.fill(0);
      }
      this.c.player_process(this.player, count);
      speaker.set(this.samples, done);
    }
  }

  /** @param {number} elapsedS */
  keepTime(elapsedS) {
    this.c.player_keep_time(this.player, elapsedS);
  }

  /** For unpack(). It is a copy, since posting a view would copy the whole memory. */
  status() {
    this.c.player_status(this.player);
    return this.figures.slice();
  }
}

/**
 * @param {Float32Array} status
 * @param {AgentSetting} agent
 */
export function unpack(status, agent) {
  const [output_db, tone_hz, loop] = status;
  let place = METERS;
  const readings = Object.fromEntries(agent.readings.map(([name, count]) =>
    [name, [...status.subarray(place, place += count)]]));
  return { output_db, tone_hz, readings, unheard: loop === LOOP_BROKEN };
}
