import type { SarnatExam } from "../api/types";
import { number } from "../ui/Form";

const ITEMS: Record<Exclude<keyof SarnatExam, "kind">, string> = {
  consciousness: "Consciousness",
  spontaneous_activity: "Spontaneous activity",
  posture: "Posture",
  tone: "Tone",
  suck: "Reflexes: suck",
  moro: "Reflexes: Moro",
  pupils: "Autonomic: pupils",
  heart_rate: "Autonomic: heart rate",
  breathing: "Autonomic: breathing",
};
const SCORES = ["Normal", "Mild", "Moderate", "Severe"];

export function readSarnat(form: FormData): SarnatExam {
  return {
    kind: "sarnat",
    ...Object.fromEntries(Object.keys(ITEMS).map((name) => [name, number(form, name)])),
  } as SarnatExam;
}

/** Nothing is chosen beforehand, so that an item that was skipped cannot pass as normal. */
export function SarnatFields({ exam }: { exam?: SarnatExam }) {
  return (
    <div class="sarnat">
      {Object.entries(ITEMS).map(([name, label]) => (
        <div key={name} role="radiogroup" aria-label={label}>
          <span>{label}</span>
          {SCORES.map((word, score) => (
            <label key={word}>
              <input
                type="radio"
                name={name}
                value={score}
                required
                defaultChecked={exam?.[name as keyof typeof ITEMS] === score}
              />
              {word}
            </label>
          ))}
        </div>
      ))}
    </div>
  );
}
