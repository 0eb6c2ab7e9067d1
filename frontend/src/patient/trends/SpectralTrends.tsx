import { heat, paintColumns, paintLine } from "../../charts/painters";
import { linear, logarithmic } from "../../charts/scales";
import { sentence, significant } from "../../format";
import { Select } from "../../ui/Select";
import { couplingChoices } from "./CouplingTrack";
import { type Shared, TimeStack } from "./TimeStack";
import { Reading, Track, useViewTrend } from "./Track";

export const BANDS = ["delta", "theta", "alpha", "beta", "gamma"] as const;

/** Fixed, so that a quiet brain looks quiet. */
const DENSITY = logarithmic(0.01, 1000);
const POWER = logarithmic(0.01, 1000);
const FREQUENCY = { ...linear(0.5, 30), ticks: [1, 10, 20, 30] };

export function SpectralTrends(shared: Shared) {
  const { lead } = couplingChoices(shared.chart);
  const channel = lead.value;
  const spectra = useViewTrend<number[]>(shared, { metric: "spectrogram", channel }, 540);
  const bands = BANDS.map((band) => ({
    band,
    trend: useViewTrend(shared, { metric: `${band}_power`, channel }),
  }));
  return (
    <TimeStack {...shared} label="the spectrum">
      <Track
        title="Spectrogram, Hz"
        view={shared.view}
        trends={[spectra]}
        size="tall"
        scale={FREQUENCY}
        paint={(plot) => {
          const pixel = heat(plot.colour);
          paintColumns(plot, spectra.points, (point) =>
            (point.value ?? []).map((density) => pixel(DENSITY.share(density))),
          );
        }}
      >
        <Select label="Electrode of the spectrum" bare {...lead} />
        <span class="heat-key" />
        <small class="hint">0.01 to 1000 µV²/Hz</small>
      </Track>
      <Track
        title="Band power, µV²"
        view={shared.view}
        trends={bands.map(({ trend }) => trend)}
        size="tall"
        scale={POWER}
        paint={(plot) => {
          for (const { band, trend } of bands) paintLine(plot, trend.points, band, 1.5);
        }}
      >
        {bands.map(({ band, trend }) => (
          <span key={band} class="band-key">
            <span class="swatch line" style={{ color: `var(--${band})` }} /> {sentence(band)}
            <Reading view={shared.view} trend={trend} terse>
              {(point) => significant(point.value)}
            </Reading>
          </span>
        ))}
      </Track>
    </TimeStack>
  );
}
