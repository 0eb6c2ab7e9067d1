import type { StreamSource } from "../api/types";
import { Field, number, text } from "../ui/Form";

/** The extinction table goes to the service as text. Spreadsheets may have saved it as UTF-16. */
export async function extinctionText(form: FormData): Promise<string> {
  const file = form.get("extinction");
  const bytes = new Uint8Array(file instanceof File ? await file.arrayBuffer() : new ArrayBuffer(0));
  return new TextDecoder(bytes[0] === 0xff ? "utf-16le" : bytes[0] === 0xfe ? "utf-16be" : "utf-8").decode(bytes);
}

export async function readLightOptions(form: FormData): Promise<StreamSource["light"]> {
  const options = {
    distance_cm: number(form, "distance_cm"),
    pathlength_factor: number(form, "pathlength_factor"),
    pairs: text(form, "pairs"),
    extinction: (await extinctionText(form)) || null,
  };
  return Object.values(options).some((value) => value != null) ? options : null;
}

/** How raw NIRS light becomes concentrations. */
export function LightFields() {
  return (
    <>
      <div class="fields">
        <Field label="Source to detector, cm">
          <input name="distance_cm" type="number" step="any" min={0.2} max={15} placeholder="As declared" />
        </Field>
        <Field label="Pathlength factor">
          <input name="pathlength_factor" type="number" step="any" min={0} placeholder="The service's" />
        </Field>
      </div>
      <Field label="Pairs" hint="Only these, such as S1-D1, S2-D1.">
        <input name="pairs" autocomplete="off" />
      </Field>
      <Field label="Extinction table" hint="A CSV of wavelength and HbO, HHb or oxCCO in cm⁻¹/mM. ΔoxCCO needs one.">
        <input name="extinction" type="file" accept=".csv,.tsv,.txt" />
      </Field>
    </>
  );
}
