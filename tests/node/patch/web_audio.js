/**
 * Renders one Web Audio node in the browser. Samples travel as base64 of 32-bit floats, a string
 * for each channel.
 *
 * @typedef {{element: string, options: Record<string, any>, input: string[], file: string[],
 *            outputs: number, length: number, rate: number}} Job
 */

/** @param {string[]} channels @param {number} sampleRate */
function toBuffer(channels, sampleRate) {
    const decoded = channels.map(
        text => new Float32Array(Uint8Array.from(atob(text), c => c.charCodeAt(0)).buffer));
    const buffer = new AudioBuffer(
        { length: decoded[0].length, numberOfChannels: decoded.length, sampleRate });
    decoded.forEach((samples, channel) => buffer.copyToChannel(samples, channel));
    return buffer;
}

/** @param {Float32Array} samples */
function toText(samples) {
    const bytes = new Uint8Array(samples.buffer);
    let text = "";
    for (let at = 0; at < bytes.length; at += 8192) {
        text += String.fromCharCode.apply(null, Array.from(bytes.subarray(at, at + 8192)));
    }
    return btoa(text);
}

/* exported render */
/** @param {Job} job */
async function render(job) {
    const context = new OfflineAudioContext(job.outputs, job.length, job.rate);
    const buffer = job.file.length ? toBuffer(job.file, job.rate) : undefined;
    const Kind = /** @type {any} */ (window)[job.element];
    const periodicWave = job.options.imag && new PeriodicWave(context, job.options);
    const node = new Kind(context, { ...job.options, buffer, periodicWave });
    for (const [value, time, timeConstant] of job.options.targets ?? []) {
        node.gain.setTargetAtTime(value, time, timeConstant);
    }
    if (job.options.echo) {
        node.connect(new GainNode(context, { gain: job.options.echo })).connect(node);
    }
    if (node.numberOfInputs > 0) {
        const source = new AudioBufferSourceNode(context, { buffer: toBuffer(job.input, job.rate) });
        source.connect(node);
        source.start();
    } else {
        node.start();
    }
    node.connect(context.destination);
    const sound = await context.startRendering();
    return Array.from({ length: job.outputs }, (_, channel) => toText(sound.getChannelData(channel)));
}
