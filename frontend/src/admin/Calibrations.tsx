import { getAll, request, send } from "../api/client";
import type { LoadedCalibration } from "../api/types";
import { useResource } from "../api/useResource";
import { ConfirmButton } from "../forms/ConfirmButton";
import { cutoffWords, provenance } from "../patient/calibration";
import { DialogButton } from "../ui/Dialog";
import { Field, Form } from "../ui/Form";
import { Listing } from "./Listing";

const load = (form: FormData) =>
  request(
    "/calibrations",
    {},
    { method: "POST", body: form.get("file"), headers: { "Content-Type": "application/json" } },
  );

export function Calibrations() {
  const inForce = useResource(() => getAll<LoadedCalibration>("/calibrations"), []);
  const add = (
    <DialogButton label="Load a calibration">
      {(close) => (
        <Form action="Load" onSubmit={(form) => load(form).then(inForce.reload).then(close)}>
          <Field label="calibration.json, from neotrend study">
            <input name="file" type="file" accept=".json" required />
          </Field>
          <p>On every bed that it fits, a value on the affected side of its cut-off will ask for a review.</p>
        </Form>
      )}
    </DialogButton>
  );
  const cells = (loaded: LoadedCalibration) => [
    cutoffWords(loaded),
    provenance(loaded),
    <div key="actions" class="controls">
      <ConfirmButton
        label="Withdraw"
        question="Withdraw this calibration?"
        consequence="Triage stops using it at once."
        onConfirm={() => send("DELETE", `/calibrations/${loaded.id}`).then(inForce.reload)}
      />
    </div>,
  ];
  return (
    <Listing
      title="Calibrations"
      resource={inForce}
      none="None is loaded, so no cut-off is drawn or used."
      controls={add}
      headings={["Cut-off", "Where it comes from", ""]}
      cells={cells}
    />
  );
}
