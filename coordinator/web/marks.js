// A node as a mark in a drawing. Drawings are laid out in screen pixels, so that their text has
// one size on a phone and on a desk.

import { svg } from "./dom.js";
import { linkTo, mood, stateInWords } from "./parts.js";
import { colourOf, css, loudness } from "./picture.js";

/** @typedef {{x: number, y: number}} Point */

export const MARK_RADIUS = 9;
const MAX_LABEL = 14;

/** @param {string} name */
export function shortened(name) {
  const letters = [...name];
  return letters.length > MAX_LABEL ? `${letters.slice(0, MAX_LABEL - 1).join("")}…` : name;
}

/**
 * Its glow has the colour of its tone and the size of its level.
 * @param {ShoalNode} node
 * @param {Point} at
 */
export function nodeMark(node, { x, y }, labelAbove = false) {
  const playing = node.state === "playing";
  const colour = css(colourOf(node.tone_hz), 22);
  const note = node.alerts[0]?.title ?? (playing ? "" : stateInWords(node));
  const labelY = labelAbove ? (note ? -34 : -20) : 28;
  return svg("a", { href: linkTo(node.id), class: `mark ${mood(node)}` },
    svg("title", {}, node.name),
    svg("g", { transform: `translate(${x.toFixed(1)} ${y.toFixed(1)})` },
      svg("circle", { class: "glow", fill: playing ? colour : "transparent",
        r: (14 + 20 * loudness(node.output_db)).toFixed(1) }),
      svg("circle", { class: "core", r: MARK_RADIUS, fill: playing ? colour : "transparent" }),
      svg("text", { y: labelY }, shortened(node.name)),
      svg("text", { y: labelY + 14, class: "note" }, note)));
}
