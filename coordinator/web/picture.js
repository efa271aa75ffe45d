// Keeps each node's picture moving while it is on the screen.

import { html } from "./dom.js";
import { live, readingsOf } from "./live.js";
import * as painter from "./painter.js";

export const { colourOf, css, loudness, share } = painter;

const PAINT_EVERY_MS = 30;

/** @param {Reading[]} readings */
function byName(readings) {
  return Object.fromEntries(readings.map(({ name, values }) => [name, values]));
}

/** @param {ShoalNode} node */
export function hasBands(node) {
  return painter.hasBands(byName(node.readings));
}

/** @param {ShoalNode} node */
function soundOf(node) {
  const { output_db, tone_hz } = live.frames.get(node.id) ?? node;
  return { output_db, tone_hz, readings: byName(readingsOf(node)) };
}

/** @type {Set<Picture>} Only what is on the screen is painted. */
const visible = new Set();

export class Picture {
  constructor() {
    this.canvas = html("canvas", { "aria-hidden": "true" });
    /** @type {ShoalNode | null} */
    this.node = null;
    this.painter = new painter.Painter(this.canvas);
    this.observer = new IntersectionObserver((entries) =>
      entries[entries.length - 1].isIntersecting ? visible.add(this) : visible.delete(this));
    this.observer.observe(this.canvas);
  }

  close() {
    this.observer.disconnect();
    visible.delete(this);
  }

  /** @param {number} elapsedMs */
  paint(elapsedMs) {
    this.painter.paint(this.node?.state === "playing" ? soundOf(this.node) : null, elapsedMs);
  }
}

let paintedAt = 0;

/** @param {number} time */
function paintAll(time) {
  if (time - paintedAt >= PAINT_EVERY_MS) {
    if (!live.droppedAt) {
      visible.forEach((picture) => picture.paint(Math.min(time - paintedAt, 1000)));
    }
    paintedAt = time;
  }
  requestAnimationFrame(paintAll);
}

requestAnimationFrame(paintAll);
