import type { ComponentChildren } from "preact";

export const HEAD_RADIUS = 100;

/** The outline that head maps are drawn on. */
export function Head({ label, children }: { label: string; children: ComponentChildren }) {
  return (
    <svg class="head" viewBox="-122 -116 244 226" role="img" aria-label={label}>
      <path class="outline" d="M-11-103 0-115 11-103M-103-16q-11 16 0 32M103-16q11 16 0 32" />
      <circle class="outline" r={HEAD_RADIUS + 4} />
      <text x={-108} y={-92} class="side">
        L
      </text>
      <text x={108} y={-92} class="side">
        R
      </text>
      {children}
    </svg>
  );
}

/** A colour on the spectrogram's scale, and whether text on it must be inverted. */
export function heatStyle(share: number): { fill: string; strong: boolean } {
  const place = 3 * Math.min(Math.max(share, 0), 0.999);
  const below = Math.floor(place);
  return {
    fill: `color-mix(in srgb, var(--heat-${below + 1}) ${100 * (place - below)}%, var(--heat-${below}))`,
    strong: share > 0.55,
  };
}
