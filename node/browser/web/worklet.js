// The audio thread. It hears the score's time from the page, and tells the page its readings.

/* global sampleRate */
import { Engine } from "./engine.js";

const REPORTS_PER_S = 20;

registerProcessor("shoal", class extends AudioWorkletProcessor {
  /** @param {{processorOptions: Part}} options */
  constructor({ processorOptions }) {
    super();
    this.engine = new Engine(processorOptions, sampleRate);
    this.untilReport = 0;
    this.port.onmessage = ({ data }) => this.engine.keepTime(data);
  }

  /**
   * @param {Float32Array[][]} inputs
   * @param {Float32Array[][]} outputs
   */
  process(inputs, outputs) {
    const speaker = outputs[0][0];
    this.engine.process(inputs[0][0], speaker);
    this.untilReport -= speaker.length;
    if (this.untilReport <= 0) {
      this.untilReport += sampleRate / REPORTS_PER_S;
      this.port.postMessage(this.engine.status());
    }
    return true;
  }
});
