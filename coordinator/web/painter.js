// A node's moving picture. For Squidback it is that of Elia and Overholt (2021): white bars from
// below for each band's energy and black bars from above for its reduction, on a ground whose hue
// is the pitch class of the loudest band and whose lightness is its octave. Any other agent leaves
// a trail of its level in the colours of its tones.
//
// The dashboard and the audience's page both use this file, so it imports nothing.

const BAND_FLOOR_DB = -80, BAND_TOP_DB = 0, DEEPEST_REDUCTION_DB = -50;
const LEVEL_FLOOR_DB = -70;
const TRAIL_STEPS = 120, TRAIL_STEP_MS = 100;
/** The colour follows slowly, so that quick changes of tone never make a wall flash. */
const BAR_EASE_MS = 120, COLOUR_EASE_MS = 700;

/**
 * What a node is doing now.
 * @typedef {object} Sound
 * @property {number | null} output_db
 * @property {number | null} tone_hz
 * @property {Record<string, (number | null)[]>} readings
 */

/** @typedef {{hue: number, saturation: number, lightness: number}} Colour */

/**
 * @param {number | null | undefined} hz
 * @returns {Colour}
 */
export function colourOf(hz) {
  if (!hz || hz < 0) {
    return { hue: 215, saturation: 10, lightness: 16 };
  }
  const octave = Math.log2(hz / 16.352); // C0
  return { hue: 360 * (octave % 1), saturation: 30, lightness: 13 + 22 * share(octave, 1, 9) };
}

/** @param {Colour} colour */
export function css({ hue, saturation, lightness }, lighter = 0) {
  return `hsl(${hue.toFixed(0)} ${saturation.toFixed(0)}% ${(lightness + lighter).toFixed(1)}%)`;
}

/**
 * How far `value` lies from `none` toward `all`: 0 to 1.
 * @param {number | null | undefined} value
 * @param {number} none
 * @param {number} all
 */
export function share(value, none, all) {
  return Math.min(Math.max(((value ?? none) - none) / (all - none), 0), 1);
}

/** @param {number | null} outputDb */
export function loudness(outputDb) {
  return share(outputDb, LEVEL_FLOOR_DB, 0);
}

/**
 * @param {number[]} shown
 * @param {number[]} wanted
 * @param {number} step
 */
function ease(shown, wanted, step) {
  return wanted.map((value, i) => (shown[i] ?? value) * (1 - step) + value * step);
}

/** @param {Sound["readings"]} readings */
export function hasBands({ band, reduction }) {
  return band?.length > 1 && reduction?.length > 1;
}

export class Painter {
  /** @param {HTMLCanvasElement} canvas */
  constructor(canvas) {
    this.canvas = canvas;
    /** @type {Colour | null} */
    this.colour = null;
    /** @type {number[]} */
    this.bands = [];
    /** @type {number[]} */
    this.reductions = [];
    /** @type {{level: number, colour: string}[]} */
    this.trail = [];
    this.sinceTrailStepMs = 0;
  }

  /**
   * @param {Sound | null} sound Null leaves the canvas clear.
   * @param {number} elapsedMs
   */
  paint(sound, elapsedMs) {
    const { canvas } = this;
    const width = Math.round(canvas.clientWidth * devicePixelRatio);
    const height = Math.round(canvas.clientHeight * devicePixelRatio);
    if (canvas.width !== width || canvas.height !== height) {
      Object.assign(canvas, { width, height });
    }
    const pen = canvas.getContext("2d");
    pen?.clearRect(0, 0, width, height);
    if (pen && sound) {
      const paint = hasBands(sound.readings) ? this.paintBands : this.paintTrail;
      paint.call(this, pen, sound, elapsedMs);
    }
  }

  /**
   * Moves toward a tone's colour, the short way round the circle of hues.
   * @param {number | null | undefined} hz
   * @param {number} elapsedMs
   */
  easeColour(hz, elapsedMs) {
    const to = colourOf(hz), from = this.colour ?? to;
    const turn = hz ? ((to.hue - from.hue + 540) % 360) - 180 : 0;
    const [hue, saturation, lightness] = ease([from.hue, from.saturation, from.lightness],
      [from.hue + turn, to.saturation, to.lightness], 1 - Math.exp(-elapsedMs / COLOUR_EASE_MS));
    this.colour = { hue: (hue + 360) % 360, saturation, lightness };
    return this.colour;
  }

  /**
   * @param {CanvasRenderingContext2D} pen
   * @param {Sound} sound
   * @param {number} elapsedMs
   */
  paintBands(pen, sound, elapsedMs) {
    const { width, height } = this.canvas;
    const values = sound.readings;
    const step = 1 - Math.exp(-elapsedMs / BAR_EASE_MS);
    this.bands = ease(this.bands,
      values.band.map((db) => share(db, BAND_FLOOR_DB, BAND_TOP_DB) ** 2), step);
    this.reductions = ease(this.reductions,
      values.reduction.map((db) => share(db, 0, DEEPEST_REDUCTION_DB)), step);

    const silent = Math.max(...this.bands) < 0.001;
    const loudestHz = silent ? 0 : values.loudest_hz?.[0] ?? sound.tone_hz;
    pen.fillStyle = css(this.easeColour(loudestHz, elapsedMs));
    pen.fillRect(0, 0, width, height);
    const edge = (/** @type {number} */ band) => Math.round(band * width / this.bands.length);
    const gap = Math.max(1, Math.round(width / 500));
    pen.fillStyle = "rgb(0 0 0 / 80%)";
    this.reductions.forEach((depth, i) =>
      pen.fillRect(edge(i), 0, edge(i + 1) - edge(i) - gap, depth * height));
    pen.fillStyle = "rgb(255 255 255 / 62%)";
    this.bands.forEach((level, i) =>
      pen.fillRect(edge(i), height, edge(i + 1) - edge(i) - gap, -level * height));
  }

  /**
   * @param {CanvasRenderingContext2D} pen
   * @param {Sound} sound
   * @param {number} elapsedMs
   */
  paintTrail(pen, sound, elapsedMs) {
    const { width, height } = this.canvas;
    const colour = this.easeColour(sound.tone_hz, elapsedMs);
    this.sinceTrailStepMs += elapsedMs;
    for (; this.sinceTrailStepMs >= TRAIL_STEP_MS; this.sinceTrailStepMs -= TRAIL_STEP_MS) {
      this.trail.unshift({ level: loudness(sound.output_db) ** 1.5, colour: css(colour, 12) });
    }
    this.trail.splice(TRAIL_STEPS + 1);

    pen.fillStyle = css({ ...colour, lightness: colour.lightness * 0.45 });
    pen.fillRect(0, 0, width, height);
    const stride = width / TRAIL_STEPS, slide = this.sinceTrailStepMs / TRAIL_STEP_MS;
    this.trail.forEach(({ level, colour }, age) => {
      pen.fillStyle = colour;
      pen.fillRect(Math.floor(width - (age + slide) * stride), height, Math.ceil(stride) + 1,
        -level * height * 0.6);
    });
  }
}
