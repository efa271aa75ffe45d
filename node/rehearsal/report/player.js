// The report's player: a cursor runs along every spectrogram, and a click on one goes there.

const audio = /** @type {HTMLAudioElement} */ (document.querySelector("audio"));
const seconds = Number(audio.dataset.seconds);
const tracks = /** @type {SVGRectElement[]} */ ([...document.querySelectorAll(".track")]);

function moveCursors() {
  const share = Math.min(audio.currentTime / seconds, 1);
  for (const track of tracks) {
    const x = track.x.baseVal.value + share * track.width.baseVal.value;
    track.nextElementSibling?.setAttribute("transform", `translate(${x})`);
  }
}

function follow() {
  moveCursors();
  if (!audio.paused) {
    requestAnimationFrame(follow);
  }
}

audio.addEventListener("play", follow);
audio.addEventListener("timeupdate", moveCursors);
for (const track of tracks) {
  track.addEventListener("click", (event) => {
    const { left, width } = track.getBoundingClientRect();
    audio.currentTime = seconds * (event.clientX - left) / width;
    moveCursors();
  });
}
