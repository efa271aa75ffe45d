// Numbers and times in words.

/**
 * @param {Figure | undefined} value
 * @param {string} unit
 */
export function figure(value, unit, decimals = 0) {
  if (value === null || value === undefined) {
    return "unknown";
  }
  const digits = value.toFixed(decimals).replace(/^-(?=[0.]*$)/, "").replace("-", "−");
  return digits + (unit && unit !== "%" ? "\u00a0" : "") + unit;
}

/**
 * About three digits, for a number whose scale is not known.
 * @param {Figure | undefined} value
 * @param {string} unit
 */
export function reading(value, unit) {
  const decimals = value ? 2 - Math.floor(Math.log10(Math.abs(value))) : 0;
  return figure(value, unit, Number.isInteger(value) ? 0 : Math.min(Math.max(decimals, 0), 5));
}

/**
 * Its name in words, without a unit that the figure will repeat.
 * @param {Reading} reading
 */
export function label({ name, unit }) {
  const suffix = `_${unit.toLowerCase()}`;
  return (name.endsWith(suffix) ? name.slice(0, -suffix.length) : name).replaceAll("_", " ");
}

/** @param {Figure} hz */
export function tone(hz) {
  if (hz === 0) {
    return "no tone";
  }
  return hz && hz >= 1000 ? figure(hz / 1000, "kHz", 1) : figure(hz, "Hz");
}

/** @param {Figure} seconds */
export function duration(seconds) {
  if (seconds === null || seconds < 90) {
    return figure(seconds && Math.max(seconds, 0), "s");
  }
  if (seconds < 90 * 60) {
    return figure(seconds / 60, "min");
  }
  return seconds < 48 * 3600 ? figure(seconds / 3600, "h") : figure(seconds / 86400, "days");
}

/** @param {number} seconds */
export function minutesAndSeconds(seconds) {
  return `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;
}

/** @param {number} time */
export function timeOfDay(time) {
  return new Date(time * 1000).toLocaleTimeString(undefined, { hourCycle: "h23" });
}

/** @param {number} time */
export function day(time) {
  return new Date(time * 1000).toLocaleDateString(undefined,
    { weekday: "short", day: "numeric", month: "short" });
}

/**
 * @param {number} count
 * @param {string} thing
 */
export function counted(count, thing) {
  return `${count} ${thing}${count === 1 ? "" : "s"}`;
}
