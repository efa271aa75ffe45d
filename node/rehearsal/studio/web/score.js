// Changes to a score's text. Lines that a change does not concern stay as they are written.

const STRAY_M = 0.05;

/** @typedef {{text: string, row?: Omit<ScoreRow, "line">}} Line A quoted cell may hold line ends. */

/** @param {number} seconds */
export function clockText(seconds) {
  const tenths = Math.round(seconds * 10), whole = Math.floor(tenths / 10);
  const rest = `${whole % 60}`.padStart(2, "0") + (tenths % 10 ? `.${tenths % 10}` : "");
  return `${Math.floor(whole / 60)}:${rest}`;
}

class Sheet {
  /** @param {Score} score */
  constructor(score) {
    this.score = score;
    this.columns = { ...score.columns };
    this.decimalComma = score.separator !== "," && /\d,\d/.test(score.text);
    const rows = new Map(score.rows.map((row) => [row.line, row]));
    /** @type {Line[]} */
    this.lines = [];
    /** @type {Line} */
    this.header = { text: "" };
    score.text.replace(/\n$/, "").split("\n").forEach((text, i) => {
      const last = this.lines[this.lines.length - 1], row = rows.get(i + 1);
      if (!row && last?.row && last.text.split('"').length % 2 === 0) {
        last.text += `\n${text}`;
      } else {
        this.lines.push(i + 1 === score.header ? (this.header = { text }) : { text, row });
      }
    });
  }

  /** @param {Line} line Gives its cells with their quotes. */
  cells({ text }) {
    const mark = this.score.separator;
    const cell = new RegExp(`( *"(?:[^"]|"")*" *|[^${mark}]*)${mark}`, "g");
    return [...(text + mark).matchAll(cell)].map((match) => match[1]);
  }

  /**
   * Adds the columns that the score lacks.
   * @param {Line} line
   * @param {Record<string, string>} values
   */
  write(line, values) {
    const { separator } = this.score, cells = this.cells(line);
    for (const [name, value] of Object.entries(values)) {
      if (!this.columns[name] && value) {
        this.columns[name] = { index: this.cells(this.header).length, unit: null };
        this.header.text += separator + name;
      }
      if (this.columns[name]) {
        const plain = !value.includes(separator) && !value.includes('"');
        cells[this.columns[name].index] = plain ? value : `"${value.replace(/"/g, '""')}"`;
      }
    }
    line.text = cells.join(separator);
  }

  /**
   * Under a heading with a unit of its own, a number says what it is in.
   * @param {"time" | "x" | "y"} column
   * @param {number} value
   */
  quantity(column, value) {
    const unit = column === "time" ? "s" : "m";
    const text = this.columns[column]?.unit ? `${+value.toFixed(2)} ${unit}`
      : column === "time" ? clockText(value) : `${+value.toFixed(2)}`;
    return this.decimalComma ? text.replace(".", ",") : text;
  }

  /**
   * Keeps this walker's rows in order of time, however the file is sorted.
   * @param {number} time
   * @param {string | null} node
   * @param {Record<string, string>} values
   */
  insert(time, node, values) {
    const line = { text: this.score.separator.repeat(this.cells(this.header).length - 1),
      row: { time, node, cue: null } };
    this.write(line, { time: this.quantity("time", time), node: node ?? "", ...values });
    const first = this.lines.findIndex(({ row }) => row);
    let place = first < 0 ? this.lines.length : first;
    for (const [i, { row }] of this.lines.entries()) {
      if (row && row.time <= time) {
        place = i + 1;
      } else if (row && sameWalker(row.node, node)) {
        break;
      }
    }
    this.lines.splice(place, 0, line);
  }

  /** @param {Line} line Drops it if only its time and its walker are left. */
  dropIfBare(line) {
    const frame = [this.columns.time?.index, this.columns.node?.index];
    if (this.cells(line).every((cell, i) => frame.includes(i) || !cell.trim())) {
      this.lines = this.lines.filter((other) => other !== line);
    }
  }

  finish() {
    return { path: this.score.path, text: this.lines.map(({ text }) => `${text}\n`).join("") };
  }
}

/**
 * @param {string | null} a
 * @param {string | null} b
 */
function sameWalker(a, b) {
  return foldName(a ?? "") === foldName(b ?? "");
}

/** @param {string} name Gives it as the scene's reader compares it. */
export function foldName(name) {
  return name.normalize().toLowerCase().replace(/[-_]/g, " ");
}

/**
 * Its score, or an empty one.
 * @param {Piece} piece
 * @returns {Score}
 */
function scoreOf({ score, file, files }) {
  const stem = file.replace(/\.[^.]*$/, "").replace(/[;#"]/g, "");
  let path = `${stem}.csv`;
  for (let number = 2; files.includes(path); number++) {
    path = `${stem}-${number}.csv`;
  }
  const names = ["time", "node", "x", "y", "cue"];
  return score ?? {
    path, text: `${names}\n`, length: 0, separator: ",", header: 1,
    columns: Object.fromEntries(names.map((name, index) => [name, { index, unit: null }])),
    rows: [],
  };
}

/**
 * @param {Piece} piece
 * @param {Sheet} sheet
 * @returns {Edit}
 */
function editOf(piece, sheet) {
  const score = sheet.finish();
  return { changes: piece.score ? [] : [{ section: "scene", key: "score", value: score.path }], score };
}

/**
 * @param {Piece} piece
 * @param {number} time
 * @param {string | null} node
 * @param {string} cue
 */
export function addCue(piece, time, node, cue) {
  const sheet = new Sheet(scoreOf(piece));
  sheet.insert(time, node, { cue });
  return editOf(piece, sheet);
}

/**
 * Keeps the points without which the walker would at some time be more than STRAY_M off.
 * @param {Waypoint[]} points
 * @returns {Waypoint[]}
 */
function thin(points) {
  const from = points[0], to = points[points.length - 1];
  if (points.length < 3) {
    return points;
  }
  const strays = points.map(({ time, x, y }) => {
    const share = (time - from.time) / (to.time - from.time);
    return Math.hypot(from.x + share * (to.x - from.x) - x, from.y + share * (to.y - from.y) - y);
  });
  const worst = strays.indexOf(Math.max(...strays));
  return strays[worst] <= STRAY_M ? [from, to]
    : [...thin(points.slice(0, worst + 1)), ...thin(points.slice(worst)).slice(1)];
}

/**
 * Each route takes the place of that walker's, for as long as it lasts.
 * @param {Piece} piece
 * @param {Map<string, Waypoint[]>} routes
 */
export function addRoutes(piece, routes) {
  const sheet = new Sheet(scoreOf(piece));
  for (const [name, points] of routes) {
    const start = points[0].time, end = points[points.length - 1].time;
    for (const line of sheet.lines) {
      if (line.row && sameWalker(line.row.node, name) && line.row.time >= start && line.row.time <= end) {
        sheet.write(line, { x: "", y: "" });
        sheet.dropIfBare(line);
      }
    }
    for (const { time, x, y } of thin(points)) {
      sheet.insert(time, name, { x: sheet.quantity("x", x), y: sheet.quantity("y", y) });
    }
  }
  return editOf(piece, sheet);
}

/**
 * @param {Score} score
 * @param {string} old
 * @param {string | null} name Null removes the walker's rows.
 */
export function renameWalker(score, old, name) {
  const sheet = new Sheet(score);
  const theirs = sheet.lines.filter(({ row }) => row && sameWalker(row.node, old));
  if (name) {
    theirs.forEach((line) => sheet.write(line, { node: name }));
  } else {
    sheet.lines = sheet.lines.filter((line) => !theirs.includes(line));
  }
  if (!sheet.lines.some(({ row }) => row)) {
    sheet.insert(0, null, { cue: "Begin" });
  }
  return theirs.length > 0 ? sheet.finish() : undefined;
}
