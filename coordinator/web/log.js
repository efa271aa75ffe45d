// The event log, newest first: of the whole ensemble, or of one node.

import { choices, html, render } from "./dom.js";
import { day, timeOfDay } from "./format.js";
import { get, live } from "./live.js";
import { linkTo } from "./parts.js";

const PAGE_LENGTH = 100;

/**
 * @param {LogEvent} event
 * @param {boolean} named
 */
function eventRow(event, named) {
  const name = event.node_id ? html("a", { href: linkTo(event.node_id) }, event.node) : event.node;
  return html("li", { class: event.alert === "closed" ? "well" : event.severity },
    html("time", {}, timeOfDay(event.time)),
    html("i", { class: "dot" }),
    html("div", {},
      named && html("strong", {}, name),
      html("small", {}, event.kind.replaceAll("-", " ")),
      html("p", {}, event.text),
      event.check && html("p", { class: "check" }, event.check)));
}

/**
 * @param {string} [id] Of the one node.
 * @returns {Page}
 */
export function logPage(id) {
  const filter = id ? `node=${encodeURIComponent(id)}&` : "";
  const list = html("ol", { class: "events" });
  const older = html("button", { hidden: "" }, "Show older");
  let limit = PAGE_LENGTH, troubleOnly = false, loading = false;
  /** @type {LogEvent[]} */
  let events = [];
  /** What was asked for when `events` came. */
  let loaded = "";

  function show() {
    const shown = troubleOnly
      ? events.filter((event) => event.alert || event.severity !== "info") : events;
    render(list, ...shown.flatMap((event, i) => [
      (!i || day(event.time) !== day(shown[i - 1].time)) &&
        html("li", { class: "day" }, day(event.time)),
      eventRow(event, !id),
    ]), !shown.length && html("li", { class: "note" }, "Nothing to tell."));
    older.hidden = events.length < limit;
  }

  async function update() {
    const wanted = `${live.status?.events} ${limit} ${live.droppedAt}`;
    if (loading || wanted === loaded || live.droppedAt) {
      return;
    }
    loading = true;
    try {
      events = await get(`api/events?${filter}limit=${limit}`);
      loaded = wanted;
      show();
    } catch {
      render(list, html("li", { class: "note" }, "The log could not be read."));
    }
    loading = false;
  }

  older.addEventListener("click", () => {
    limit *= 2;
    update();
  });
  const bar = html("div", { class: "bar" },
    html(id ? "h2" : "h1", {}, id ? "Events" : "Log"),
    choices(["All", "Trouble"], (label) => {
      troubleOnly = label === "Trouble";
      show();
    }),
    html("a", { href: `api/events.csv?${filter}`, download: "events.csv" }, "CSV"));
  return { element: html("section", {}, bar, list, older), update };
}
