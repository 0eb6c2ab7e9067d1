import type { Entry, Patient } from "../../api/types";
import { dayAndClock, sentence, unixS } from "../../format";

const yesNo = (answer?: boolean | null) => (answer == null ? null : answer ? "yes" : "no");

function listed(facts: Record<string, string | number | null | undefined>): string {
  return Object.entries(facts)
    .flatMap(([name, value]) => (value == null ? [] : `${name} ${value}`.trim()))
    .join(", ");
}

export function describeDetails(details: Omit<Patient, "id" | "simulated" | "admitted_at" | "discharged_at">): string {
  const days = Math.round((details.gestational_age_weeks ?? 0) * 7);
  const apgars = [details.apgar_1_min, details.apgar_5_min, details.apgar_10_min];
  return listed({
    "": details.label,
    born: details.born_at && dayAndClock(unixS(details.born_at)),
    gestation: days ? `${Math.floor(days / 7)}+${days % 7} weeks` : null,
    weight: details.birth_weight_g && `${details.birth_weight_g} g`,
    Apgar: apgars.some((score) => score != null) ? apgars.map((score) => score ?? "–").join("/") : null,
    "acute event": yesNo(details.acute_perinatal_event),
    "ventilated 10 min": yesNo(details.ventilated_10_min),
    "clinical seizures": yesNo(details.clinical_seizures),
  });
}

export function describeEntry({ content }: Entry): string {
  switch (content.kind) {
    case "sarnat": {
      const {
        consciousness,
        spontaneous_activity: activity,
        posture,
        tone,
        suck,
        moro,
        pupils,
        heart_rate,
        breathing,
      } = content;
      return `Sarnat exam: ${listed({ consciousness, activity, posture, tone, suck, Moro: moro, pupils, "heart rate": heart_rate, breathing })}`;
    }
    case "blood_gas":
      return `Blood gas: ${listed({ pH: content.ph, "base deficit": content.base_deficit_mmol_l })}`;
    case "cooling":
      return sentence(content.step);
    case "note":
      return content.text;
    case "details":
      return describeDetails(content);
    default:
      return "";
  }
}
