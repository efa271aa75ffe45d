// Pieces that several pages show.

import { html } from "./dom.js";
import { duration, minutesAndSeconds } from "./format.js";
import { now } from "./live.js";

/**
 * How a node is doing, as a class for its colour.
 * @param {ShoalNode} node
 */
export function mood(node) {
  if (node.alerts.length) {
    return node.alerts.some((alert) => alert.severity === "error") ? "error" : "warning";
  }
  return node.state === "playing" ? "well" : "idle";
}

/** @param {ShoalNode[]} nodes */
export function troubleFirst(nodes) {
  const rank = { error: 0, warning: 1, well: 2, idle: 2 };
  return [...nodes].sort((a, b) => rank[mood(a)] - rank[mood(b)]);
}

/** @param {ShoalNode} node */
export function stateInWords(node) {
  return node.heard ? node.state.replace("-", " ") : "unheard";
}

/**
 * Only for a node that has gone.
 * @param {ShoalNode} node
 */
export function lastSeen({ uptime_s, last_seen }) {
  return uptime_s === null && last_seen !== null && `seen ${duration(now() - last_seen)} ago`;
}

/** @param {string} id */
export function linkTo(id) {
  return `#/node/${id}`;
}

/**
 * @param {Alert} alert
 * @param {string} [name] Whose it is, unless the page says so.
 * @param {string} [href]
 */
export function alertCard(alert, name, href) {
  return html(href ? "a" : "div", { class: `alert ${alert.severity}`, ...(href && { href }) },
    html("div", { class: "line" },
      html("strong", {}, name ? html("bdi", {}, name) : null, html("span", {}, alert.title)),
      html("small", {}, `for ${duration(now() - alert.since)}`)),
    html("p", {}, alert.text),
    html("p", { class: "check" }, alert.check));
}

/** @param {ShoalNode} node */
export function listenInBadge(node) {
  return node.listen_in && html("span", { class: "badge" }, "Listen-in on");
}

/**
 * Its place in the score, and its cue.
 * @param {ShoalNode} node
 */
export function scorePlace(node) {
  const { score, score_s: at, score_length_s: length, cue } = node;
  if (score === null) {
    return null;
  }
  let place = "waiting to start";
  if (at !== null) {
    place = at < 0 ? `starts in ${duration(-at)}`
      : minutesAndSeconds(at) + (length ? ` of ${minutesAndSeconds(length)}` : "");
  }
  return html("div", { class: "score" },
    html("progress", { value: Math.max(at ?? 0, 0), max: length || 1, "aria-label": score }),
    html("small", {}, place),
    cue && html("q", {}, cue));
}
