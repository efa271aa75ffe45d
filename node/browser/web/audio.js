// One unbroken stretch of playing:
//
//     microphone > worklet > fader > speaker
//
// It is never mended. After a call or a change of device the page makes another, which measures
// the room anew and fades in.

/** Whatever the piece's own fade, Stop is quick. It does not depend on the worklet either. */
const STOP_S = 0.4;

/** Each of these works against feedback. */
const TREATMENTS = {
  echoCancellation: "echo cancellation",
  noiseSuppression: "noise suppression",
  autoGainControl: "automatic gain",
};

/** Unless it is told this, Safari may play softly or through the earpiece. */
function claimSpeaker() {
  const { audioSession } = /** @type {{audioSession?: {type: string}}} */ (navigator);
  if (audioSession) {
    audioSession.type = "play-and-record";
  }
}

export class Playing {
  /** Make the first one during the tap: browsers let only that start the sound. */
  constructor() {
    claimSpeaker();
    // The rate is the device's own. Long buffers spare the battery, and delay does no harm.
    this.context = new AudioContext({ latencyHint: "playback" });
    this.context.resume().catch(() => {});
    this.fader = new GainNode(this.context);
    /** @type {MediaStreamTrack | null} */
    this.microphone = null;
    /** @type {MediaStreamAudioSourceNode | null} Held, or a browser may collect it. */
    this.source = null;
    /** @type {AudioWorkletNode | null} */
    this.worklet = null;
    /** @type {Float32Array | null} */
    this.status = null;
    this.statusAt = performance.now();
    this.failed = false;
    this.stopped = false;
  }

  /**
   * @param {string} script The worklet's address.
   * @param {() => Promise<Part>} makePart Called once the microphone is open.
   */
  async start(script, makePart) {
    const { context } = this;
    const untreated = Object.fromEntries(Object.keys(TREATMENTS).map((name) => [name, false]));
    const stream = await navigator.mediaDevices.getUserMedia({ audio: untreated });
    const microphone = this.microphone = stream.getAudioTracks()[0];
    if (this.stopped) {
      microphone.stop();
      return;
    }
    await context.audioWorklet.addModule(script);
    // The first channel alone: two microphones at a phone's ends would cancel in their mean.
    const worklet = this.worklet = new AudioWorkletNode(context, "shoal", {
      channelCount: 1, channelCountMode: "explicit", channelInterpretation: "discrete",
      outputChannelCount: [1], processorOptions: await makePart(),
    });
    worklet.onprocessorerror = () => this.failed = true;
    worklet.port.onmessage = ({ data }) => {
      this.status = data;
      this.statusAt = performance.now();
    };
    this.source = context.createMediaStreamSource(stream);
    this.source.connect(worklet).connect(this.fader).connect(context.destination);
    this.statusAt = performance.now();
    context.resume().catch(() => {});
  }

  /** The treatments that the browser has left on, in words. */
  treatments() {
    const settings = /** @type {Record<string, unknown>} */ (this.microphone?.getSettings() ?? {});
    return Object.entries(TREATMENTS).filter(([name]) => settings[name]).map(([, words]) => words);
  }

  /** Whether something else has the microphone or the speaker, or they are gone. */
  interrupted() {
    return this.microphone?.readyState === "ended" || Boolean(this.microphone?.muted) ||
      this.context.state !== "running";
  }

  async stop() {
    if (this.stopped) {
      return;
    }
    this.stopped = true;
    if (this.source && this.context.state === "running") {
      const now = this.context.currentTime;
      this.fader.gain.setValueAtTime(1, now).linearRampToValueAtTime(0, now + STOP_S);
      await new Promise((resolve) => setTimeout(resolve, 1500 * STOP_S));
    }
    this.microphone?.stop();
    await this.context.close().catch(() => {});
  }
}
