// The walker's clock. It marks the row that is due, and goes by the time of day, so that it keeps
// time behind a locked screen.

const clock = /** @type {HTMLElement} */ (document.querySelector(".clock"));
const [display, start, reset] = /** @type {HTMLElement[]} */ ([...clock.children]);
const rows = /** @type {HTMLElement[]} */ ([...document.querySelectorAll("tr[data-time]")]);

let pausedAt = 0;
/** @type {number | null} The time of day at the piece's start, while it runs. */
let startedAt = null;

const timeOfDay = () => Date.now() / 1000;
const elapsed = () => (startedAt === null ? pausedAt : timeOfDay() - startedAt);

/** @param {number} seconds */
function clockText(seconds) {
  const text = new Date(1000 * Math.floor(seconds)).toISOString().slice(11, 19);
  return text.replace(/^00:/, "").replace(/^0/, "");
}

function show() {
  display.textContent = clockText(elapsed());
  start.textContent = startedAt === null ? "Start" : "Pause";
  const due = rows.filter((row) => Number(row.dataset.time) <= elapsed()).pop();
  if (due && !due.hasAttribute("aria-current")) {
    rows.forEach((row) => row.removeAttribute("aria-current"));
    due.setAttribute("aria-current", "step");
    if (startedAt !== null) {
      due.scrollIntoView({ block: "center" });
      navigator.vibrate?.(200);
    }
  }
}

/**
 * @param {number} seconds
 * @param {boolean} running
 */
function set(seconds, running) {
  pausedAt = seconds;
  startedAt = running ? timeOfDay() - seconds : null;
  show();
}

start.addEventListener("click", () => set(elapsed(), startedAt === null));
reset.addEventListener("click", () => startedAt === null && set(0, false));
for (const row of rows) {
  row.addEventListener("click", () => startedAt === null && set(Number(row.dataset.time), false));
}
clock.hidden = false;
setInterval(show, 250);
show();
