// The floor plan of each room, from the nodes' own positions, and who hears whom.

import { html, render, svg } from "./dom.js";
import { linkDrawing, linkTable } from "./links.js";
import { live } from "./live.js";
import { nodeMark } from "./marks.js";

const MARGIN = 56, MAX_HEIGHT = 480, SMALLEST_ROOM_M = 2, FINEST_GRID = 28;

/** @typedef {{left: number, right: number, bottom: number, top: number}} Bounds */

/**
 * Bounds only grow, so that the floor stays still while people walk on it.
 * @param {ShoalNode[]} nodes
 * @param {Bounds} [before]
 * @returns {Bounds}
 */
function boundsOf(nodes, before) {
  const xs = nodes.map((node) => node.x_m ?? 0).concat(before ? [before.left, before.right] : []);
  const ys = nodes.map((node) => node.y_m ?? 0).concat(before ? [before.bottom, before.top] : []);
  return { left: Math.min(...xs), right: Math.max(...xs),
    bottom: Math.min(...ys), top: Math.max(...ys) };
}

/**
 * x runs to the right and y upward, to one scale.
 * @param {ShoalNode[]} nodes
 * @param {Bounds} bounds
 * @param {number} width
 */
function floor(nodes, { left, right, bottom, top }, width) {
  const scale = Math.min((width - 2 * MARGIN) / Math.max(right - left, SMALLEST_ROOM_M),
    (MAX_HEIGHT - 2 * MARGIN) / Math.max(top - bottom, SMALLEST_ROOM_M));
  const height = Math.round((top - bottom) * scale + 2 * MARGIN + 16);
  const x = (/** @type {number} */ metres) => width / 2 + (metres - (left + right) / 2) * scale;
  const y = (/** @type {number} */ metres) => MARGIN + (top - metres) * scale;

  const decade = 10 ** Math.max(Math.floor(Math.log10(FINEST_GRID / scale)), 0);
  const square = decade * ([1, 2, 5].find((n) => n * decade * scale >= FINEST_GRID) ?? 10);
  const side = square * scale;
  let grid = "";
  for (let at = x(0) % side; at < width; at += side) {
    grid += `M${at.toFixed(1)} 0V${height}`;
  }
  for (let at = y(0) % side; at < height; at += side) {
    grid += `M0 ${at.toFixed(1)}H${width}`;
  }
  return svg("svg", { class: "drawing floor", viewBox: `0 0 ${width} ${height}` },
    svg("path", { class: "grid", d: grid }),
    svg("text", { class: "scale", x: 10, y: 18 }, `${square} m squares`),
    ...nodes.map((node) => nodeMark(node, { x: x(node.x_m ?? 0), y: y(node.y_m ?? 0) })));
}

/** @returns {Page} */
export function planPage() {
  const element = html("div");
  /** @type {Map<string | null, Bounds>} */
  const bounds = new Map();

  function update() {
    const nodes = live.nodes ?? [], width = Math.max(element.clientWidth, 240);
    const placed = nodes.filter((node) => node.x_m !== null && node.y_m !== null);
    const unplaced = nodes.filter((node) => !placed.includes(node)).map((node) => node.name);
    const floors = [...new Set(placed.map((node) => node.room))].sort().map((room) => {
      const inside = placed.filter((node) => node.room === room);
      const grown = boundsOf(inside, bounds.get(room));
      bounds.set(room, grown);
      return html("section", {}, room && html("h2", {}, room), floor(inside, grown, width));
    });
    render(element,
      html("div", { class: "heading" }, html("h1", {}, "Plan")),
      html("div", {}, ...floors, unplaced.length > 0 && html("p", { class: "note" },
        `With no position in the node's config: ${unplaced.join(", ")}.`)),
      nodes.some((node) => node.links.length) && html("section", {},
        html("h2", {}, "Who hears whom"), linkDrawing(nodes, width), linkTable(nodes)));
  }

  return { element, update };
}
