// A node's history over an hour, a day or a month, in charts by dygraphs.

import { choices, html, render } from "./dom.js";
import { formLine } from "./form.js";
import { day, reading, timeOfDay } from "./format.js";
import { get, now } from "./live.js";

/** @type {Record<string, {length: number, step: number}>} in seconds */
const RANGES = {
  Hour: { length: 3600, step: 5 },
  Day: { length: 86400, step: 120 },
  Month: { length: 30 * 86400, step: 3600 },
};

// Its legend is made of inline styles, which the page's security policy forbids.
Dygraph.PLUGINS.splice(Dygraph.PLUGINS.indexOf(Dygraph.Plugins.Legend), 1);

const COLOURS = ["#7fc4bd", "#b7a2d6"];

/**
 * @typedef {object} Plot
 * @property {string} title
 * @property {string} unit
 * @property {Record<string, string>} series The legend's word for each field.
 * @property {object} [options]
 * @property {boolean} [trouble] While it is all zero, a word takes the chart's place.
 */

/** @type {Plot[]} */
const PLOTS = [
  { title: "Level", unit: "dB", series: { output_db: "speaker", input_db: "microphone" } },
  { title: "Main tone", unit: "Hz", series: { tone_hz: "tone" },
    options: { logscale: true, strokeWidth: 0, drawPoints: true } },
  { title: "Gain", unit: "dB", series: { input_gain_db: "trim", loop_gain_db: "loop" } },
  { title: "Limiting", unit: "dB", series: { limiter_db: "deepest" }, trouble: true },
  { title: "Node's load", unit: "%", series: { dsp_load_percent: "load" },
    options: { includeZero: true } },
  { title: "Xruns", unit: "", series: { xruns: "count" }, trouble: true },
  { title: "Clipping", unit: "", series: { clipped_samples: "samples" }, trouble: true },
  { title: "Resets", unit: "", series: { resets: "count" }, trouble: true },
  { title: "CPU temperature", unit: "°C", series: { temperature_c: "highest" } },
  { title: "Undervoltage", unit: "", series: { undervoltage: "seen" }, trouble: true },
  { title: "Wi-Fi signal", unit: "dBm", series: { wifi_dbm: "signal" } },
  { title: "Peer loss", unit: "%", series: { peer_loss_percent: "worst" }, trouble: true },
];

/**
 * A stretch with no records becomes a gap in the line.
 * @param {Span[]} spans
 * @param {string[]} fields
 * @param {number} step
 */
function rowsOf(spans, fields, step) {
  return spans.flatMap((span, i) => {
    const values = fields.map((field) => (field === "tone_hz" ? span[field] || null : span[field]));
    const row = [span.time * 1000, ...values];
    const afterGap = i > 0 && span.time - spans[i - 1].time > step;
    return afterGap ? [[(span.time - step) * 1000, ...fields.map(() => null)], row] : [row];
  });
}

class Chart {
  /** @param {Plot} plot */
  constructor(plot) {
    this.plot = plot;
    this.legend = html("div", { class: "legend" });
    this.area = html("div", { class: "area" });
    this.element = html("figure", { hidden: "" },
      html("figcaption", {}, html("h3", {}, plot.title), this.legend), this.area);
    /** @type {Dygraph | null} */
    this.graph = null;
    /** @type {Figure[][]} */
    this.rows = [];
    this.calm = false;
  }

  /** @param {number} [pointedAt] The row under the pointer; otherwise the newest is shown. */
  showLegend(pointedAt) {
    const [milliseconds, ...values] = this.rows[pointedAt ?? this.rows.length - 1];
    const time = (milliseconds ?? 0) / 1000;
    render(this.legend,
      pointedAt !== undefined && html("span", {}, `${day(time)} ${timeOfDay(time)}`),
      ...Object.values(this.plot.series).map((name, i) => html("span", { class: `series-${i}` },
        values[i] === null ? name : `${name} ${reading(values[i], this.plot.unit)}`)));
  }

  /**
   * @param {Span[]} spans
   * @param {{from: number, to: number, step: number}} range
   * @param {boolean} keepZoom
   */
  show(spans, { from, to, step }, keepZoom) {
    if (keepZoom && this.graph?.isZoomed("x")) {
      return;
    }
    const fields = Object.keys(this.plot.series);
    // The empty ends stretch the axis over the whole range, and a double click comes back to it.
    const empty = fields.map(() => null);
    const rows = rowsOf(spans, fields, step);
    this.close();
    const known = rows.flatMap((row) => row.slice(1)).filter((value) => value !== null);
    this.calm = Boolean(this.plot.trouble) && known.length > 0 && !known.some(Boolean);
    this.element.hidden = this.calm || !known.length;
    if (this.element.hidden) {
      return;
    }
    this.rows = rows;
    const first = Math.min(from * 1000, rows[0][0] ?? 0);
    this.graph = new Dygraph(this.area, [[first, ...empty], ...rows, [to * 1000, ...empty]],
      this.options(fields));
    this.showLegend();
  }

  /** @param {string[]} fields */
  options(fields) {
    return {
      labels: ["time", ...fields],
      colors: COLOURS,
      strokeWidth: 1.25,
      pointSize: 1.25,
      yRangePad: 6,
      gridLineColor: "#2a2d33",
      axisLineColor: "#2a2d33",
      axisLabelFontSize: 11,
      // By touch the charts would swallow the scrolling of the page.
      interactionModel: matchMedia("(hover: none)").matches ? {} : Dygraph.defaultInteractionModel,
      axes: {
        x: { drawGrid: false, pixelsPerLabel: 64, ticker: Dygraph.dateTicker,
          axisLabelFormatter: (/** @type {number} */ time, /** @type {any[]} */ ...rest) =>
            Dygraph.dateAxisLabelFormatter(new Date(time), ...rest) },
        y: { axisLabelWidth: 36, pixelsPerLabel: 26 },
      },
      highlightCallback: (/** @type {any[]} */ ...[, , , row]) =>
        this.showLegend(Math.min(Math.max(row - 1, 0), this.rows.length - 1)),
      unhighlightCallback: () => this.showLegend(),
      ...this.plot.options,
    };
  }

  close() {
    this.graph?.destroy();
    this.graph = null;
  }
}

/**
 * @param {string} id
 * @returns {Page}
 */
export function historySection(id) {
  const charts = PLOTS.map((plot) => new Chart(plot));
  const form = formLine(id);
  const note = html("p", { class: "note" });
  const download = html("a", { download: "history.csv" }, "CSV");
  let range = RANGES.Hour, dueAt = 0, requests = 0;

  /** @param {boolean} keepZoom */
  async function load(keepZoom) {
    const request = ++requests, { length, step } = range;
    const query = `node=${encodeURIComponent(id)}&from=-${length}&step=${step}`;
    download.href = `api/history.csv?${query}`;
    dueAt = performance.now() + 1000 * Math.min(step, 60);
    /** @type {Span[] | null} */
    const spans = await get(`api/history?${query}`).catch(() => null);
    if (request !== requests) {
      return;
    }
    const to = Math.max(now(), spans?.[spans.length - 1]?.time ?? 0) + 1;
    charts.forEach((chart) => chart.show(spans ?? [], { from: to - length, to, step }, keepZoom));
    const calm = charts.filter((chart) => chart.calm).map(({ plot }) => plot.title.toLowerCase());
    render(note, !spans && "The history could not be read.",
      spans?.length === 0 && "Nothing was logged in this time.",
      calm.length > 0 && `None in this time: ${calm.join(", ")}.`);
  }

  const bar = html("div", { class: "bar" }, html("h2", {}, "History"),
    choices(Object.keys(RANGES), (label) => {
      range = RANGES[label];
      load(false);
    }), download);
  return {
    element: html("section", {}, bar, form.element,
      html("div", { class: "charts" }, ...charts.map((chart) => chart.element)), note),
    update() {
      form.update();
      if (performance.now() >= dueAt) {
        load(true);
      }
    },
    close() {
      requests++;
      charts.forEach((chart) => chart.close());
    },
  };
}
