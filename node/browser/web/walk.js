// A walker's part in the score: its clock and its cues. The engine follows its values.

/** @param {string} name Compared as in a score. */
function plain(name) {
  return name.normalize("NFKC").trim().toLowerCase().replace(/[-_ ]/g, "_");
}

/** @param {number} seconds */
function clockText(seconds) {
  const two = (/** @type {number} */ number) => String(Math.floor(number)).padStart(2, "0");
  const minutes = Math.floor(seconds / 60), hours = Math.floor(minutes / 60);
  return `${hours > 0 ? `${hours}:${two(minutes % 60)}` : minutes}:${two(seconds % 60)}`;
}

/**
 * @param {Score | null} score
 * @param {string} name
 */
export function findWalker(score, name) {
  return score?.walkers.find((walker) => walker.name === null || plain(walker.name) === plain(name));
}

export class Walk {
  /**
   * @param {Score} score
   * @param {Walker} walker
   */
  constructor(score, walker) {
    this.score = score;
    this.walker = walker;
    this.tappedAt = NaN;
  }

  /** A walk that is under way keeps its place through Stop and Start. */
  tap() {
    if (!this.isRunning(this.elapsed())) {
      this.tappedAt = Date.now();
    }
  }

  /** @param {number} elapsed */
  isRunning(elapsed) {
    const { loop, length_s } = this.score;
    return elapsed >= 0 && (loop || length_s === 0 || elapsed < length_s);
  }

  /** Seconds since the start: negative before an agreed time, and NaN before the tap. */
  elapsed(now = new Date()) {
    const since = (/** @type {number | Date} */ then) => (Number(now) - Number(then)) / 1000;
    if (!this.score.start) {
      return since(this.tappedAt);
    }
    const { date, time, offset_s } = this.score.start;
    if (date) {
      const [year, month, day] = date;
      return since(offset_s === null ? new Date(year, month - 1, day, ...time)
        : Date.UTC(year, month - 1, day, ...time) - 1000 * offset_s);
    }
    const [today, yesterday] = [0, 1].map((back) =>
      since(new Date(now.getFullYear(), now.getMonth(), now.getDate() - back, ...time)));
    return today < 0 && this.isRunning(yesterday) ? yesterday : today;
  }

  isOver() {
    const elapsed = this.elapsed();
    return elapsed >= 0 && !this.isRunning(elapsed);
  }

  /** What the page shows now. Cues that share a time stand together. */
  words() {
    const { length_s } = this.score, { name, cues } = this.walker;
    const elapsed = this.elapsed(), who = name ? `${name} · ` : "";
    if (!this.isRunning(elapsed)) {
      const clock = elapsed < 0 ? `starts in ${clockText(Math.ceil(-elapsed))}`
        : this.isOver() ? "the walk is over" : "starts when you tap";
      return { clock: who + clock, cue: "" };
    }
    const time = length_s > 0 ? elapsed % length_s : elapsed;
    const latest = cues.filter(([at]) => at <= time).pop()?.[0];
    return {
      clock: who + clockText(time) + (length_s > 0 ? ` of ${clockText(length_s)}` : ""),
      cue: cues.filter(([at]) => at === latest).map(([, text]) => text).join("\n"),
    };
  }
}
