// The pictures alone, filling the screen: of all playing nodes, or of one.

import { arrange, html } from "./dom.js";
import { live } from "./live.js";
import { Picture } from "./picture.js";

const CONTROLS_SHOWN_MS = 3000;

/**
 * Rows of nearly equal length, with pictures nearest to 3:2, so that no hole is left.
 * @param {Picture[]} pictures
 * @param {number} aspect
 */
function layOut(pictures, aspect) {
  const count = pictures.length;
  const rows = Math.min(Math.max(Math.round(Math.sqrt(count * 1.5 / aspect)), 1), count);
  for (let row = 0; row < rows; row++) {
    const inRow = pictures.slice(Math.floor(row * count / rows),
      Math.floor((row + 1) * count / rows));
    inRow.forEach(({ canvas }) =>
      Object.assign(canvas.style, { width: `${100 / inRow.length}%`, height: `${100 / rows}%` }));
  }
}

/**
 * @param {string} [id]
 * @returns {Page}
 */
export function projectionPage(id) {
  const wall = html("div", { class: "wall" });
  const fullScreen = html("button", {}, "Full screen");
  const element = html("div", { class: "projection" }, wall, html("div", { class: "controls" },
    html("a", { href: id ? `#/node/${id}` : "#/" }, "Back"),
    document.fullscreenEnabled && fullScreen));
  /** @type {Map<string, Picture>} */
  let pictures = new Map();
  let timer = 0;

  function wake() {
    element.classList.add("awake");
    clearTimeout(timer);
    timer = setTimeout(() => element.classList.remove("awake"), CONTROLS_SHOWN_MS);
  }

  function update() {
    const nodes = (live.nodes ?? [])
      .filter((node) => node.state === "playing" && (!id || node.id === id));
    const before = pictures;
    pictures = new Map(nodes.map((node) =>
      [node.id, Object.assign(before.get(node.id) ?? new Picture(), { node })]));
    before.forEach((picture, key) => pictures.has(key) || picture.close());
    arrange(wall, [...pictures.values()].map((picture) => picture.canvas));
    layOut([...pictures.values()], innerWidth / innerHeight);
  }

  fullScreen.addEventListener("click", () => (document.fullscreenElement
    ? document.exitFullscreen() : document.documentElement.requestFullscreen()));
  element.addEventListener("pointermove", wake);
  element.addEventListener("pointerdown", wake);
  wake();
  return { element, update, close: () => pictures.forEach((picture) => picture.close()) };
}
