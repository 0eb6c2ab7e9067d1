import { send, session } from "../api/client";
import { nowS } from "../api/live";
import type { Session } from "../api/types";
import { dayAndClock, duration, unixS } from "../format";
import { chosenPassword, NewPasswordFields } from "../forms/PasswordFields";
import { DialogButton } from "../ui/Dialog";
import { Field, Form } from "../ui/Form";
import { signOut } from "./entrance";

const WARNING_S = 1800;

async function changePassword(form: FormData): Promise<void> {
  const change = { password: form.get("password"), new_password: chosenPassword(form) };
  session.value = await send<Session>("PUT", "/session/password", change);
}

export function SessionButton() {
  if (!session.value) return null;
  const { name, role, display, by_password, expires_at } = session.value;
  const leftS = expires_at ? unixS(expires_at) - nowS.value : Infinity;
  const label = leftS < WARNING_S ? `Signs out in ${duration(Math.max(leftS, 0))}` : display ? "Wall display" : name;
  return (
    <DialogButton label={label} title={name} class={leftS < WARNING_S ? "who" : "who quiet"}>
      {() => (
        <>
          <Form action="Sign out" onSubmit={signOut}>
            <p>
              Signed in as {display ? "a wall display, read-only" : role}
              {expires_at && `, until ${dayAndClock(unixS(expires_at))}`}.
            </p>
          </Form>
          {by_password && !display && (
            <details>
              <summary>Change password</summary>
              <Form action="Change password" onSubmit={changePassword}>
                <Field label="Present password" hint="A change signs this account out on every other screen.">
                  <input name="password" type="password" required autocomplete="current-password" />
                </Field>
                <NewPasswordFields />
              </Form>
            </details>
          )}
        </>
      )}
    </DialogButton>
  );
}
