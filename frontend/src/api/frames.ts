/** Raw EEG as the service sends it: a length, a JSON head, and float32 values, one signal after another. */

export interface Frame {
  recordingId: string;
  firstSample: number;
  startS: number;
  rateHz: number;
  signals: Float32Array[];
}

export const sampleCount = (frame: Frame): number => frame.signals[0]?.length ?? 0;
export const frameEndS = (frame: Frame): number => frame.startS + sampleCount(frame) / frame.rateHz;

export function decodeFrames(buffer: ArrayBuffer): Frame[] {
  const frames: Frame[] = [];
  for (let offset = 0; offset < buffer.byteLength; ) {
    const length = new DataView(buffer).getUint32(offset, true);
    const head = JSON.parse(new TextDecoder().decode(new Uint8Array(buffer, offset + 4, length)));
    const values = new Float32Array(buffer, offset + 4 + length, head.signals * head.samples);
    frames.push({
      recordingId: head.recording_id,
      firstSample: head.first_sample,
      startS: head.unix_s,
      rateHz: head.rate_hz,
      signals: Array.from({ length: head.signals }, (_, row) =>
        values.subarray(row * head.samples, (row + 1) * head.samples),
      ),
    });
    offset += 4 + length + values.byteLength;
  }
  return frames;
}

/** Add a frame to unbroken stretches, keeping only the last `keepS` seconds. A gap starts a new stretch. */
export function appendFrame(stretches: Frame[], frame: Frame, keepS: number): Frame[] {
  const earlier = stretches.filter(
    (old) => old.firstSample < frame.firstSample && frameEndS(old) > frame.startS - keepS,
  );
  const last = earlier.at(-1);
  if (!last || last.firstSample + sampleCount(last) < frame.firstSample) return [...earlier, frame];
  // After a reconnection the service sends its last seconds again, so the two may overlap.
  const stop = frame.firstSample - last.firstSample;
  const first = Math.max(0, stop - Math.round(keepS * frame.rateHz));
  const signals = frame.signals.map((added, row) => {
    const joined = new Float32Array(stop - first + added.length);
    joined.set(last.signals[row]?.subarray(first, stop) ?? []);
    joined.set(added, stop - first);
    return joined;
  });
  const startS = frame.startS - (stop - first) / frame.rateHz;
  return [...earlier.slice(0, -1), { ...frame, firstSample: last.firstSample + first, startS, signals }];
}
