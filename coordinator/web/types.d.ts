// What the coordinator sends, as docs/developers/api.md describes it, and the shape of a page.

/** null is unknown. */
type Figure = number | null;

interface Alert {
  kind: string;
  severity: string;
  since: number;
  title: string;
  text: string;
  check: string;
}

interface Link {
  peer: string | null;
  peer_name: string;
  codec: string;
  delay_ms: Figure;
  drift_ppm: Figure;
  loss_percent: Figure;
  fill_ms: Figure;
}

interface Reading {
  name: string;
  unit: string;
  values: Figure[];
}

interface Meters {
  input_db: Figure;
  output_db: Figure;
  tone_hz: Figure;
  input_gain_db: Figure;
  loop_gain_db: Figure;
  limiter_db: Figure;
}

interface Frame extends Meters {
  id: string;
  values: Figure[];
}

interface ShoalNode extends Meters {
  id: string;
  name: string;
  agent: string;
  state: "playing" | "resting" | "no-audio" | "stopped" | "lost";
  room: string | null;
  x_m: Figure;
  y_m: Figure;
  version: string | null;
  address: string | null;
  heard: boolean;
  last_seen: Figure;
  alerts: Alert[];
  uptime_s: Figure;
  clock_error_s: Figure;
  rejected_packets: Figure;
  loop: string;
  dsp_load_percent: Figure;
  jack_load_percent: Figure;
  worst_callback_ms: Figure;
  memory_mb: Figure;
  temperature_c: Figure;
  undervoltage: Figure;
  wifi_dbm: Figure;
  rate_hz: Figure;
  period_samples: Figure;
  ceiling_db: Figure;
  realtime: boolean | null;
  memory_locked: boolean | null;
  listen_in: boolean;
  score: string | null;
  score_s: Figure;
  score_length_s: Figure;
  cue: string | null;
  links: Link[];
  readings: Reading[];
}

interface Status {
  version: string;
  ensemble: string;
  time: number;
  keyed: boolean;
  discovering: boolean;
  alerts: Alert[];
  undelivered: LogEvent[];
  undelivered_count: number;
  log_checking: boolean;
  packets: Record<string, number>;
  log_bytes: number;
  events: number;
}

interface LogEvent {
  time: number;
  node: string;
  node_id: string | null;
  severity: string;
  kind: string;
  alert: "opened" | "closed" | null;
  text: string;
  check: string | null;
}

type Span = { time: number } & Record<string, Figure>;

interface Page {
  element: HTMLElement;
  /** Called once the page is shown, and whenever the nodes or the status change. */
  update(): void;
  close?(): void;
}

/** As much of dygraphs as the charts use. */
declare class Dygraph {
  static PLUGINS: object[];
  static Plugins: { Legend: object };
  static defaultInteractionModel: object;
  static dateTicker: Function;
  static dateAxisLabelFormatter(date: Date, ...rest: unknown[]): string;
  constructor(element: HTMLElement, rows: Figure[][], options: object);
  isZoomed(axis: "x"): boolean;
  destroy(): void;
}
