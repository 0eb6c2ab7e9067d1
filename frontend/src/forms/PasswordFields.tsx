import { Field } from "../ui/Form";

const SHORTEST = 12;

export function NewPasswordFields() {
  const rules = {
    type: "password",
    required: true,
    minLength: SHORTEST,
    maxLength: 200,
    autocomplete: "new-password",
  } as const;
  return (
    <>
      <Field label="New password" hint={`At least ${SHORTEST} characters.`}>
        <input name="new_password" {...rules} />
      </Field>
      <Field label="The same again">
        <input name="again" {...rules} />
      </Field>
    </>
  );
}

export function chosenPassword(form: FormData): string {
  if (form.get("new_password") !== form.get("again")) throw new Error("The two passwords differ.");
  return String(form.get("new_password"));
}
