// Who hears whom: the links of shared sound, as a drawing and as a table.

import { html, svg } from "./dom.js";
import { figure } from "./format.js";
import { MARK_RADIUS, nodeMark, shortened } from "./marks.js";

/** @typedef {import("./marks.js").Point} Point */

const LOSSY_PERCENT = 2;
/** With more arrows than this, their figures would cover each other; the table has them all. */
const MAX_LABELLED = 12;

/** @param {Link} link */
function lossClass(link) {
  return (link.loss_percent ?? 0) >= LOSSY_PERCENT ? "lossy" : "";
}

/**
 * It bends to its right, so that the two directions between a pair stay apart.
 * @param {Point} from
 * @param {Point} to
 * @param {Link} link
 * @param {boolean} labelled
 */
function arrow(from, to, link, labelled) {
  const length = Math.hypot(to.x - from.x, to.y - from.y) || 1;
  const forward = { x: (to.x - from.x) / length, y: (to.y - from.y) / length };
  const point = (/** @type {number} */ along, /** @type {number} */ aside) => [
    (from.x + forward.x * along - forward.y * aside).toFixed(1),
    (from.y + forward.y * along + forward.x * aside).toFixed(1)];
  const clear = MARK_RADIUS + 8, bend = Math.min(length / 6, 40);
  const [x, y] = point(length * 0.62, 4 + bend / 2);
  return svg("g", { class: `link ${lossClass(link)}` },
    svg("path", { "marker-end": "url(#head)",
      d: `M${point(clear, 4)} Q${point(length / 2, 4 + bend)} ${point(length - clear, 4)}` }),
    labelled && svg("text", { x, y, dy: 4 }, figure(link.delay_ms, "ms")));
}

/**
 * The linked nodes stand in a ring, with peers from elsewhere among them.
 * @param {ShoalNode[]} nodes
 * @param {number} width
 */
export function linkDrawing(nodes, width) {
  const links = nodes.flatMap((node) =>
    node.links.map((link) => ({ link, from: link.peer ?? link.peer_name, to: node.id })));
  const linked = new Set(links.flatMap(({ from, to }) => [from, to]));
  const keys = [...new Set([...nodes.map(({ id }) => id), ...linked])].filter((k) => linked.has(k));
  const height = keys.length <= 2 ? 170 : Math.min(width, 460);
  const placeOf = (/** @type {string} */ key) => {
    const angle = 2 * Math.PI * (keys.indexOf(key) / keys.length - (keys.length > 2 ? 0.25 : 0.5));
    return { x: width / 2 + Math.min(width / 2 - 56, 280) * Math.cos(angle),
      y: height / 2 + (height / 2 - 56) * Math.sin(angle) };
  };
  const marks = keys.map((key) => {
    const node = nodes.find(({ id }) => id === key), at = placeOf(key);
    const above = at.y < height / 2 - 1;
    const name = links.find(({ from }) => from === key)?.link.peer_name ?? "";
    return node ? nodeMark(node, at, above) : svg("g", { class: "mark idle" },
      svg("circle", { class: "core", cx: at.x, cy: at.y, r: MARK_RADIUS, fill: "transparent" }),
      svg("text", { x: at.x, y: at.y + (above ? -20 : 28) }, shortened(name)));
  });
  return svg("svg", { class: "drawing links", viewBox: `0 0 ${width} ${height}` },
    svg("marker", { id: "head", viewBox: "0 0 8 8", refX: 6, refY: 4, markerWidth: 6,
      markerHeight: 6, orient: "auto" }, svg("path", { d: "M0 0 8 4 0 8z" })),
    ...links.map(({ link, from, to }) =>
      arrow(placeOf(from), placeOf(to), link, links.length <= MAX_LABELLED)),
    ...marks);
}

/** @param {ShoalNode[]} nodes */
export function linkTable(nodes) {
  const headings = ["Sound", "Delay", "Loss", "Drift", "Buffer"];
  const rows = nodes.flatMap((node) => node.links.map((link) =>
    html("tr", { class: lossClass(link) },
      html("td", {}, `${link.peer_name} → ${node.name} `, html("small", {}, link.codec)),
      ...[figure(link.delay_ms, "ms"), figure(link.loss_percent, "%", 1),
        figure(link.drift_ppm, "ppm"), figure(link.fill_ms, "ms")]
        .map((text) => html("td", {}, text)))));
  return html("table", {},
    html("tr", {}, ...headings.map((text) => html("th", {}, text))), ...rows);
}
