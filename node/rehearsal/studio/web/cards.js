// A card for each node, with its picture and a running spectrogram.

import { arrange, html, render } from "./dom.js";
import { colourOf, css, Painter, share } from "./painter.js";
import { choose, chosenThing, element, on, session } from "./session.js";

const COLUMNS = 240, ROWS = 96, LOW_HZ = 40, HIGH_HZ = 16000, FLOOR_DB = 85, TOP_DB = 15;
const HUES = Array.from({ length: ROWS }, (_, row) =>
  colourOf(LOW_HZ * (HIGH_HZ / LOW_HZ) ** ((row + 0.5) / ROWS)).hue);

class Card {
  /** @param {string} name */
  constructor(name) {
    const picture = html("canvas");
    this.painter = new Painter(picture);
    this.spectrogram = html("canvas", { class: "spectrogram", width: COLUMNS, height: ROWS });
    this.tone = html("small");
    this.button = html("button", { class: "card" },
      html("span", {}, html("b", {}, name), this.tone), picture, this.spectrogram);
    this.button.addEventListener("click", () =>
      choose(session.piece.things.find((thing) => thing.name === name) ?? null));
  }

  /**
   * @param {Player} node
   * @param {NodeFrame} sound
   * @param {number} elapsedMs
   */
  show(node, sound, elapsedMs) {
    let next = 0;
    const readings = Object.fromEntries(node.readings.map(([name, count]) =>
      [name, sound.readings.slice(next, next += count)]));
    this.painter.paint({ ...sound, readings }, elapsedMs);
    render(this.tone, sound.searching ? "finding its level"
      : sound.tone_hz ? `${Math.round(sound.tone_hz)} Hz` : node.patch ?? node.agent);
    const pen = this.spectrogram.getContext("2d");
    if (pen) {
      pen.drawImage(this.spectrogram, -1, 0);
      sound.column.forEach((db, row) => {
        pen.fillStyle = css({ hue: HUES[row], saturation: 45, lightness: 85 * share(db, FLOOR_DB, TOP_DB) ** 2 });
        pen.fillRect(COLUMNS - 1, ROWS - 1 - row, 1, 1);
      });
    }
  }
}

/** @type {Map<string, Card>} */
let cards = new Map();
let shownAt = 0;

/** @param {number} node Gives the hue of its picture, which never flashes, made bright. */
export function colourOfNode(node) {
  const colour = cards.get(session.piece.things[node].name)?.painter.colour ?? colourOf(null);
  return css({ ...colour, saturation: 2 * colour.saturation }, 32);
}

on("change", () => {
  const nodes = session.piece.things.filter(({ kind }) => kind === "node");
  cards = new Map(nodes.map(({ name }) => [name, cards.get(name) ?? new Card(name)]));
  nodes.forEach((node) =>
    cards.get(node.name)?.button.setAttribute("aria-pressed", `${node === chosenThing()}`));
  arrange(element("nodes"), [...cards.values()].map(({ button }) => button));
});

on("frame", () => {
  const { piece, frame } = session, elapsedMs = Math.min(performance.now() - shownAt, 1000);
  shownAt = performance.now();
  frame?.nodes.forEach((sound, i) =>
    cards.get(piece.things[i].name)?.show(piece.nodes[i], sound, elapsedMs));
});
