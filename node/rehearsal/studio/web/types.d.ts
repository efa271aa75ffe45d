// What describe.c tells the page, and what the page sends back.

/** Metres: x, y and perhaps height. In a measured room they may be null. */
type Place = number[];

interface Param {
  name: string; help: string | null; unit: string | null;
  min: number; max: number; value: number | null; shown: string;
  whole: boolean; fixed: boolean; choices?: string[];
}

interface Thing {
  kind: "node" | "speaker" | "microphone" | "visitor" | "listener";
  name: string; section: string; room: number; at: Place; route: Place[];
  /** A speaker's or microphone's node, and its number there, from 1. */
  node?: number; number?: number;
}

interface Player {
  agent: string; patch: string | null; params: Param[]; levels: Param[];
  readings: [name: string, count: number][];
}

interface Room {
  name: string; section: string; corner: Place; size: Place;
  reverberation: number; noise: number; loop_gain: number;
  building: number; on_plan: boolean; measured: boolean;
}

interface Opening { name: string; section: string; low: Place; high: Place }

interface ScoreRow { line: number; time: number; node: string | null; cue: string | null }

interface Score {
  path: string; text: string; length: number; separator: string; header: number;
  columns: Record<string, { index: number; unit: string | null }>;
  rows: ScoreRow[];
}

interface Piece {
  news: number; revision: number; performance: number;
  file: string; title: string | null; rate: number; seconds: number;
  unsaved: boolean; undo: boolean; redo: boolean; conflict: boolean;
  problem: string | null; warnings: string[];
  entries: [section: string, key: string, value: string][];
  rooms: Room[]; openings: Opening[];
  /** The nodes come first, in the order of `nodes`. */
  things: Thing[]; nodes: Player[];
  score: Score | null;
  agents: { name: string; summary: string }[]; files: string[];
  take: { folder: string; busy: boolean; error: string | null } | null;
  cards?: string;
}

interface NodeFrame {
  output_db: number | null; tone_hz: number | null; searching: boolean;
  readings: (number | null)[];
  /** dB under full scale, from 40 Hz to 16 kHz. */
  column: number[];
}

interface Frame {
  news: number; performance: number; time: number; running: boolean;
  load: number; heavy: boolean; facing: number; places: Place[]; nodes: NodeFrame[];
}

interface Change { section: string; key?: string; value?: string; rename?: string; remove?: boolean }
interface Edit { changes: Change[]; score?: { path: string; text: string }; merge?: boolean }
interface Waypoint { time: number; x: number; y: number }

// The audio worklet's globals.
declare const sampleRate: number;
declare class AudioWorkletProcessor { port: MessagePort }
declare function registerProcessor(name: string, processor: unknown): void;
