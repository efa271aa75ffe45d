// The first page: the verdict, then what is wrong, then a tile for each node.

import { arrange, html, render } from "./dom.js";
import { counted, duration, figure, reading, tone } from "./format.js";
import { live, now } from "./live.js";
import { alertCard, linkTo, listenInBadge, mood, scorePlace, stateInWords, troubleFirst }
  from "./parts.js";
import { hasBands, Picture } from "./picture.js";

/** After a power cut, more cards than this would only bury the tiles. */
const MAX_CARDS = 6;
const MAX_READINGS = 3;

/** @param {ShoalNode} node */
function overlay(node) {
  if (node.state !== "playing") {
    return html("span", { class: "state" }, stateInWords(node));
  }
  const shown = node.readings.filter(({ values }) => values.length === 1).slice(0, MAX_READINGS);
  return !hasBands(node) && html("dl", {}, ...shown.flatMap(({ name, unit, values }) =>
    [html("dt", {}, name.replaceAll("_", " ")), html("dd", {}, reading(values[0], unit))]));
}

/** @param {ShoalNode} node */
function lastLine(node) {
  if (node.alerts.length && node.state === "playing") {
    return html("small", { class: "trouble" }, node.alerts.map(({ title }) => title).join(", "));
  }
  if (node.state === "playing") {
    return html("small", {}, `${figure(node.output_db, "dB")} · ${tone(node.tone_hz)}`);
  }
  const gone = node.uptime_s === null && node.last_seen !== null;
  return gone && html("small", {}, `seen ${duration(now() - (node.last_seen ?? 0))} ago`);
}

class Tile {
  /** @param {string} id */
  constructor(id) {
    this.picture = new Picture();
    this.overlay = html("div", { class: "overlay" });
    this.caption = html("div", { class: "caption" });
    this.element = html("a", { href: linkTo(id) },
      html("div", { class: "picture" }, this.picture.canvas, this.overlay), this.caption);
  }

  /** @param {ShoalNode} node */
  show(node) {
    this.picture.node = node;
    this.element.className = `tile ${mood(node)}`;
    render(this.overlay, overlay(node));
    render(this.caption,
      html("h3", {}, html("i", { class: "dot" }), node.name),
      html("small", {}, [node.agent, node.room].filter(Boolean).join(" · ")),
      lastLine(node), scorePlace(node), listenInBadge(node));
  }
}

/**
 * @param {ShoalNode[]} nodes
 * @param {Status} status
 */
function verdict(nodes, status) {
  const troubled = nodes.filter((node) => node.alerts.length).length;
  const states = ["playing", "resting", "no audio", "stopped", "lost", "unheard"]
    .map((state) => ({ state, count: nodes.filter((node) => stateInWords(node) === state).length }))
    .filter(({ count }) => count).map(({ state, count }) => `${count} ${state}`);
  let words = nodes.length ? "All is well" : "No nodes yet";
  if (troubled) {
    words = `${counted(troubled, "node")} need${troubled === 1 ? "s" : ""} attention`;
  } else if (status.alerts.length) {
    words = "The coordinator needs attention";
  }
  const hint = status.discovering ? "They appear here by themselves, seconds after they start."
    : "Avahi is not in use here, so give each node this machine's address with --monitor.";
  return [html("h1", {}, words), html("p", {}, states.join(" · ") || hint)];
}

/**
 * @param {ShoalNode[]} nodes
 * @param {Status} status
 */
function alertCards(nodes, status) {
  const cards = [
    ...status.alerts.map((alert) => alertCard(alert)),
    ...nodes.flatMap((node) =>
      node.alerts.map((alert) => alertCard(alert, node.name, linkTo(node.id)))),
  ];
  const more = cards.length - MAX_CARDS;
  return [...cards.slice(0, MAX_CARDS),
    more > 0 && html("p", { class: "note" }, `And ${more} more, on the tiles below.`)];
}

/** @param {Status} status */
function footnote(status) {
  const dropped = Object.entries(status.packets)
    .filter(([outcome, count]) => count && outcome !== "ok" && outcome !== "unproven")
    .map(([outcome, count]) => `${count} ${outcome}`);
  return [`Shoal ${status.version}`, `log ${figure(status.log_bytes / 1e6, "MB", 1)}`,
    status.keyed ? "packets are authenticated" : "no key: the network is trusted",
    dropped.length && `packets dropped: ${dropped.join(", ")}`].filter(Boolean).join(" · ");
}

/** @returns {Page} */
export function overviewPage() {
  const heading = html("div", { class: "heading" });
  const alerts = html("div", { class: "alerts" });
  const grid = html("div", { class: "tiles" });
  const footer = html("footer");
  /** @type {Map<string, Tile>} */
  let tiles = new Map();

  function update() {
    if (!live.nodes || !live.status) {
      return;
    }
    const nodes = troubleFirst(live.nodes);
    const before = tiles;
    tiles = new Map(nodes.map(({ id }) => [id, before.get(id) ?? new Tile(id)]));
    before.forEach((tile, id) => tiles.has(id) || tile.picture.close());
    nodes.forEach((node) => tiles.get(node.id)?.show(node));
    arrange(grid, [...tiles.values()].map((tile) => tile.element));
    render(heading, ...verdict(nodes, live.status));
    render(alerts, ...alertCards(nodes, live.status));
    render(footer, footnote(live.status));
  }

  return {
    element: html("div", {}, heading, alerts, grid, footer),
    update,
    close: () => tiles.forEach((tile) => tile.picture.close()),
  };
}
