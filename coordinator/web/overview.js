// The first page: the verdict, then what is wrong, then a tile for each node.

import { arrange, html, render } from "./dom.js";
import { counted, figure, label, reading, timeOfDay, tone } from "./format.js";
import { live } from "./live.js";
import { alertCard, lastSeen, linkTo, listenInBadge, mood, scorePlace, stateInWords, troubleFirst }
  from "./parts.js";
import { hasBands, Picture } from "./picture.js";

const MAX_NAMES = 24;
const MAX_READINGS = 3;

/** @param {ShoalNode} node */
function overlay(node) {
  if (node.state !== "playing") {
    return html("span", { class: "state" }, stateInWords(node));
  }
  const shown = node.readings.filter(({ values }) => values.length === 1).slice(0, MAX_READINGS);
  return !hasBands(node) && html("dl", {}, ...shown.flatMap((item) =>
    [html("dt", {}, label(item)), html("dd", {}, reading(item.values[0], item.unit))]));
}

/** @param {ShoalNode} node */
function lastLine(node) {
  if (node.alerts.length && node.state === "playing") {
    return html("small", { class: "trouble" }, node.alerts.map(({ title }) => title).join(", "));
  }
  if (node.state === "playing") {
    return html("small", {}, `${figure(node.output_db, "dB")} · ${tone(node.tone_hz)}`);
  }
  return html("small", {}, lastSeen(node));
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
 * One card for a fault that several nodes share, as after a power cut.
 * @param {Alert} alert
 * @param {ShoalNode[]} nodes
 */
function sharedCard(alert, nodes) {
  const names = nodes.slice(0, MAX_NAMES).map(({ id, name }) =>
    html("a", { href: linkTo(id) }, name));
  return html("div", { class: `alert ${alert.severity}` },
    html("div", { class: "line" },
      html("strong", {}, html("span", {}, alert.title)),
      html("small", {}, `${nodes.length} nodes`)),
    html("p", { class: "names" }, ...names, nodes.length > MAX_NAMES && "…"),
    html("p", { class: "check" }, alert.check));
}

/** @param {ShoalNode[]} nodes */
function alertCards(nodes) {
  const open = nodes.flatMap((node) => node.alerts.map((alert) => ({ node, alert })));
  return [...new Set(open.map(({ alert }) => alert.kind))].map((kind) => {
    const alike = open.filter(({ alert }) => alert.kind === kind);
    const { node, alert } = alike[0];
    return alike.length > 1 ? sharedCard(alert, alike.map(({ node }) => node))
      : alertCard(alert, node.name, linkTo(node.id));
  });
}

/**
 * The coordinator's own alerts. That of the alert command lists what nobody has been told.
 * @param {Status} status
 */
function ownCards({ alerts, undelivered, undelivered_count }) {
  const lines = undelivered.map(({ time, node, kind, alert }) => html("p", {},
    `${timeOfDay(time)} `, html("bdi", {}, node), `: ${kind.replaceAll("-", " ")} ${alert ?? ""}`));
  const more = undelivered_count - lines.length;
  return alerts.map((alert) => {
    const card = alertCard(alert);
    if (alert.kind === "undelivered") {
      card.lastElementChild?.before(...lines, ...(more ? [html("p", {}, `and ${more} more`)] : []));
    }
    return card;
  });
}

/** @param {Status} status */
function footnote(status) {
  const dropped = Object.entries(status.packets)
    .filter(([outcome, count]) => count && outcome !== "ok" && outcome !== "unproven")
    .map(([outcome, count]) => `${count} ${outcome}`);
  return [`Shoal ${status.version}`, `log ${figure(status.log_bytes / 1e6, "MB", 1)}`,
    status.log_checking && "the log is being checked, and will catch up",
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
    render(alerts, ...ownCards(live.status), ...alertCards(nodes));
    render(footer, footnote(live.status));
  }

  return {
    element: html("div", {}, heading, alerts, grid, footer),
    update,
    close: () => tiles.forEach((tile) => tile.picture.close()),
  };
}
