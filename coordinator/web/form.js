// The form of a node's last ten minutes, as far as its one-second records can show it.

import { html, render } from "./dom.js";
import { duration, figure } from "./format.js";
import { get } from "./live.js";

const LENGTH_S = 600, LEAST_S = 30, REFRESH_S = 10;
const SOUNDING_DB = -50, LEVEL_S = 3, WIDEST_RANGE_DB = 40;
const PITCH_S = 2, BRIDGED_S = 1, STRETCH_S = 30;

/** @typedef {{time: number, state: string, output_db: Figure, tone_hz: Figure}} Second */
/** @typedef {{time: number, power: number, semitone: number | null}} Heard */

/**
 * @param {Second} second
 * @returns {Heard}
 */
function hear({ time, output_db, tone_hz }) {
  const db = output_db ?? -200;
  const semitone = tone_hz && db > SOUNDING_DB ? Math.round(12 * Math.log2(tone_hz / 440)) : null;
  return { time, power: 10 ** (db / 10), semitone };
}

/** @param {number[]} values */
function sum(values) {
  return values.reduce((total, value) => total + value, 0);
}

/** @param {Heard[]} heard */
function bySemitone(heard) {
  /** @type {Map<number, Heard[]>} */
  const groups = new Map();
  for (const second of heard) {
    if (second.semitone !== null) {
      groups.set(second.semitone, [...groups.get(second.semitone) ?? [], second]);
    }
  }
  return groups;
}

/** @param {Heard[]} seconds Of one semitone. */
function longestHold(seconds) {
  let start = seconds[0].time;
  return Math.max(...seconds.map(({ time }, i) => {
    start = i > 0 && Math.round(time - seconds[i - 1].time) > BRIDGED_S + 1 ? time : start;
    return Math.round(time - start) + 1;
  }));
}

/** @param {Heard[]} heard */
function rangeDb(heard) {
  const levels = heard.slice(LEVEL_S - 1)
    .map((_, i) => 10 * Math.log10(sum(heard.slice(i, i + LEVEL_S).map(({ power }) => power))))
    .sort((a, b) => a - b);
  const [low, high] = [0.1, 0.95].map((share) => levels[Math.round(share * (levels.length - 1))]);
  return Math.min(high - low, WIDEST_RANGE_DB);
}

/**
 * Each semitone's share of a stretch's strength.
 * @param {Heard[]} stretch
 */
function shares(stretch) {
  const groups = bySemitone(stretch);
  const strengths = [...groups.values()].map((group) => Math.sqrt(sum(group.map((s) => s.power))));
  return new Map([...groups.keys()].map((tone, i) => [tone, strengths[i] / sum(strengths)]));
}

/**
 * How unlike one half-minute is to the next, from 0 to 1; unknown with only one.
 * @param {Heard[]} heard
 */
function change(heard) {
  const stretches = Array.from({ length: Math.round(heard.length / STRETCH_S) },
    (_, i) => shares(heard.slice(i * STRETCH_S, (i + 1) * STRETCH_S)));
  const distances = stretches.slice(1).map((later, i) => {
    const common = [...later].map(([tone, share]) => Math.min(share, stretches[i].get(tone) ?? 0));
    return later.size || stretches[i].size ? 1 - sum(common) : 0;
  });
  return distances.length ? sum(distances) / distances.length : null;
}

/** @param {Heard[]} heard */
function figures(heard) {
  const groups = [...bySemitone(heard).values()];
  const pitches = groups.filter((group) => group.length >= PITCH_S).length;
  return [
    `sounding ${figure(100 * sum(groups.map((group) => group.length)) / heard.length, "%")}`,
    pitches === 1 ? "1 pitch" : `${pitches} pitches`,
    `held ${figure(Math.max(0, ...groups.map(longestHold)), "s")}`,
    `range ${figure(rangeDb(heard), "dB")}`,
    `change ${figure(change(heard), "", 2)}`,
  ];
}

/**
 * @param {string} id
 * @returns {Page}
 */
export function formLine(id) {
  const element = html("div", { class: "form" });
  let dueAt = 0;

  async function load() {
    dueAt = performance.now() + 1000 * REFRESH_S;
    /** @type {Second[]} */
    const seconds = await get(`api/records?node=${encodeURIComponent(id)}&from=-${LENGTH_S}`)
      .catch(() => []);
    const heard = seconds.filter(({ state }) => state === "playing").map(hear);
    if (heard.length < LEAST_S) {
      render(element);
      return;
    }
    render(element,
      html("p", {}, html("strong", {}, "Form"), ` ${figures(heard).join(" · ")}`),
      html("p", { class: "check" }, `Over the ${duration(heard.length)} that it played in the ` +
        "last ten minutes. These follow the main tone only and are not A-weighted, so voices and " +
        "shrill cannot be had here."));
  }

  return { element, update: () => void (performance.now() >= dueAt && load()) };
}
