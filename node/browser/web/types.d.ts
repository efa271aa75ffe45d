// piece.json, as site/piece_json.c writes it. A value of null is "auto".

interface AgentSetting {
  name: string;
  /** In the registry. */
  index: number;
  ceiling: number;
  fade: number;
  input_gain: number | null;
  /** In the order of the agent's table. */
  values: (number | null)[];
  readings: [name: string, count: number][];
}

interface Walker {
  /** Null if the score names nobody. */
  name: string | null;
  /** In the mix. */
  agent: number;
  knots: [param: number, time_s: number, value: number | null][];
  cues: [time_s: number, text: string][];
}

interface AgreedStart {
  /** Null for every day. */
  date: [year: number, month: number, day: number] | null;
  time: [hour: number, minute: number, second: number];
  /** From UTC; null for the phone's own zone. */
  offset_s: number | null;
}

interface Score {
  length_s: number;
  loop: boolean;
  /** Null to start from the tap. */
  start: AgreedStart | null;
  walkers: Walker[];
}

interface Piece {
  mix: AgentSetting[];
  score: Score | null;
}

/** All that the worklet needs in order to play. */
interface Part {
  wasm: ArrayBuffer;
  agent: AgentSetting;
  /** The low and the high 32 bits. */
  seed: number[];
  knots: Walker["knots"];
  length_s: number;
  loop: boolean;
  elapsed_s: number;
}

/** wasm/player.h */
interface PlayerExports {
  memory: WebAssembly.Memory;
  player_new(agent: number, ceiling: number, fade: number, inputGain: number): number;
  player_set(player: number, param: number, value: number): void;
  player_add_knot(player: number, param: number, time: number, value: number): void;
  player_start(player: number, rate: number, seed: bigint, length: number, loop: number): number;
  player_samples(player: number): number;
  player_process(player: number, count: number): void;
  player_keep_time(player: number, elapsed: number): void;
  player_status(player: number): number;
}

// What TypeScript's own library lacks.

declare const sampleRate: number;
declare function registerProcessor(name: string, processor: unknown): void;
declare class AudioWorkletProcessor {
  port: MessagePort;
}
