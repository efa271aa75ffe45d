// One node's page: how it is now, and then its past.

import { html, render, svg } from "./dom.js";
import { duration, figure, reading, tone } from "./format.js";
import { historySection } from "./history.js";
import { linkTable } from "./links.js";
import { live } from "./live.js";
import { logPage } from "./log.js";
import { alertCard, lastSeen, listenInBadge, mood, scorePlace, stateInWords } from "./parts.js";
import { Picture, share } from "./picture.js";

const CLOCK_TOLERANCE_S = 3;

/** @param {Record<string, import("./dom.js").Child>} facts */
function factList(facts) {
  return html("dl", { class: "facts" }, ...Object.entries(facts).map(([name, value]) =>
    html("div", {}, html("dt", {}, name), html("dd", {}, value))));
}

/** @param {ShoalNode} node */
function soundFacts(node) {
  return factList({
    Speaker: figure(node.output_db, "dB"),
    Microphone: figure(node.input_db, "dB"),
    "Main tone": tone(node.tone_hz),
    "Input trim": figure(node.input_gain_db, "dB", 1),
    "Loop gain": node.loop_gain_db === null ? node.loop : figure(node.loop_gain_db, "dB", 1),
    Limiter: figure(node.limiter_db, "dB", 1),
  });
}

/** @param {Figure} errorS */
function clockInWords(errorS) {
  if (errorS === null || Math.abs(errorS) <= CLOCK_TOLERANCE_S) {
    return errorS === null ? "unknown" : "right";
  }
  return `${duration(Math.abs(errorS))} ${errorS > 0 ? "ahead" : "behind"}`;
}

/** @param {ShoalNode} node */
function machineFacts(node) {
  const granted = (/** @type {boolean | null} */ yes) =>
    (yes === null ? "unknown" : yes ? "granted" : "refused");
  return factList({
    "Running for": duration(node.uptime_s),
    "Node's load": figure(node.dsp_load_percent, "%"),
    "JACK's load": figure(node.jack_load_percent, "%"),
    "Worst callback": figure(node.worst_callback_ms, "ms", 2),
    "CPU temperature": figure(node.temperature_c, "°C"),
    Power: node.undervoltage === null ? "unknown" : node.undervoltage ? "undervoltage" : "good",
    "Wi-Fi": figure(node.wifi_dbm, "dBm"),
    Memory: figure(node.memory_mb, "MB"),
    "Sample rate": figure(node.rate_hz, "Hz"),
    Period: figure(node.period_samples, "samples"),
    Ceiling: figure(node.ceiling_db, "dB"),
    "Real-time priority": granted(node.realtime),
    "Locked memory": granted(node.memory_locked),
    Clock: clockInWords(node.clock_error_s),
    "Packets refused": figure(node.rejected_packets, ""),
    Address: node.address ?? "unknown",
    Version: node.version ?? "unknown",
    ID: node.id,
  });
}

/**
 * An array of readings, from its least to its greatest.
 * @param {Reading} array
 */
function bars({ values, unit }) {
  const known = values.flatMap((value) => value ?? []);
  const low = Math.min(...known), high = Math.max(...known);
  const outline = values.map((value, i) =>
    `M${i} 10v-${(0.5 + 9.5 * (share(value, low, high) || 0)).toFixed(1)}h0.8V10`).join("");
  return html("span", { title: `${reading(low, unit)} to ${reading(high, unit)}` },
    svg("svg", { class: "bars", viewBox: `0 0 ${values.length} 10`, preserveAspectRatio: "none" },
      svg("path", { d: outline })));
}

/** @param {ShoalNode} node */
function details(node) {
  const section = (/** @type {string} */ title, /** @type {Node | null} */ content) =>
    html("section", {}, html("h2", {}, title), content);
  const readings = Object.fromEntries(node.readings.map((item) => [item.name,
    item.values.length > 1 ? bars(item) : reading(item.values[0], item.unit)]));
  return [
    node.score !== null && section(`Score: ${node.score}`, scorePlace(node)),
    node.readings.length > 0 && section("Readings", factList(readings)),
    node.links.length > 0 && section("It hears", linkTable([node])),
  ];
}

/** @param {ShoalNode} node */
function headline(node) {
  return [
    html("h1", { class: mood(node) }, html("i", { class: "dot" }), node.name),
    html("p", {}, [stateInWords(node), lastSeen(node), node.agent, node.room]
      .filter(Boolean).join(" · "), " ", listenInBadge(node)),
  ];
}

/**
 * @param {string} id
 * @returns {Page}
 */
export function nodePage(id) {
  const picture = new Picture(), history = historySection(id), log = logPage(id);
  const heading = html("div", { class: "heading" }), alerts = html("div", { class: "alerts" });
  const sound = html("div"), extras = html("div"), machine = html("section");
  const stage = html("div", { class: "stage", hidden: "" },
    html("a", { class: "picture", href: `#/projection/${id}`, "aria-label": "Project this node" },
      picture.canvas), sound);

  function update() {
    const node = live.nodes?.find((each) => each.id === id);
    picture.node = node ?? null;
    stage.hidden = node?.state !== "playing";
    if (node) {
      render(heading, ...headline(node));
      render(alerts, ...node.alerts.map((alert) => alertCard(alert)));
      render(sound, soundFacts(node));
      render(extras, ...details(node));
      render(machine, html("h2", {}, "Machine"), machineFacts(node));
    } else if (live.nodes) {
      render(heading, html("h1", {}, "This node is no longer expected"));
      [alerts, extras, machine].forEach((part) => render(part));
    }
    history.update();
    log.update();
  }

  return {
    element: html("div", {}, heading, alerts, stage, extras, history.element, machine, log.element),
    update,
    close() {
      picture.close();
      history.close?.();
    },
  };
}
