/** Alarm tones. Browsers allow sound only after a tap or a key press on the page. */
import { signal } from "@preact/signals";
import type { Alarm } from "../api/types";

export const soundAllowed = signal(false);

/** When each beep starts, and how often the burst repeats. More urgent is longer and more often. */
export const BURSTS: Record<Alarm["priority"], { beepsS: number[]; everyS: number; pitchHz: number }> = {
  high: { beepsS: [0, 0.2, 0.4, 0.9, 1.1], everyS: 6, pitchHz: 880 },
  medium: { beepsS: [0, 0.35, 0.7], everyS: 15, pitchHz: 660 },
  low: { beepsS: [0], everyS: 30, pitchHz: 520 },
};

let audio: AudioContext | null = null;

export function allowSound(): void {
  audio ??= new AudioContext();
  const context = audio;
  context.onstatechange = () => (soundAllowed.value = context.state === "running");
  context.resume().then(() => (soundAllowed.value = true));
}

export function playBurst(priority: Alarm["priority"]): void {
  if (!audio) return;
  for (const offsetS of BURSTS[priority].beepsS) {
    const startS = audio.currentTime + offsetS;
    const tone = new OscillatorNode(audio, { type: "triangle", frequency: BURSTS[priority].pitchHz });
    const loudness = new GainNode(audio, { gain: 0 });
    loudness.gain.setValueCurveAtTime([0, 0.3, 0.3, 0.3, 0], startS, 0.16);
    tone.connect(loudness).connect(audio.destination);
    tone.start(startS);
    tone.stop(startS + 0.17);
  }
}
