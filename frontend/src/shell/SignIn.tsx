import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import { send, session } from "../api/client";
import type { Session } from "../api/types";
import { useResource } from "../api/useResource";
import { chosenPassword, NewPasswordFields } from "../forms/PasswordFields";
import { Field, Form, text } from "../ui/Form";
import { Problem } from "../ui/Notice";
import { invitation, trouble, wasSignedIn } from "./entrance";
import { RESEARCH_NOTICE } from "./TopBar";

function Door({ children }: { children: ComponentChildren }) {
  return (
    <main class="sign-in">
      <h1>neotrend</h1>
      {children}
      <p class="hint">{RESEARCH_NOTICE}</p>
    </main>
  );
}

export function Arriving() {
  return (
    <Door>
      <Problem message={trouble.value && `${trouble.value} Trying again…`} />
    </Door>
  );
}

export function SignIn() {
  const [byToken, setByToken] = useState(false);
  async function signIn(form: FormData): Promise<void> {
    const proof = byToken
      ? { token: text(form, "token") }
      : { name: text(form, "name"), password: form.get("password") };
    session.value = await send<Session>("POST", "/session", { ...proof, display: form.has("display") });
  }
  const lapsed = wasSignedIn.value
    ? "This screen has been signed out. It shows no bed and sounds no alarm."
    : undefined;
  return (
    <Door>
      <Problem message={trouble.value ?? lapsed} />
      <Form key={String(byToken)} action="Sign in" onSubmit={signIn}>
        {byToken ? (
          <Field label="Token">
            <input name="token" type="password" required autocomplete="off" />
          </Field>
        ) : (
          <>
            <Field label="Name">
              <input name="name" required maxLength={200} autocomplete="username" />
            </Field>
            <Field label="Password">
              <input name="password" type="password" required maxLength={200} autocomplete="current-password" />
            </Field>
          </>
        )}
        <label>
          <input type="checkbox" name="display" /> Wall display: stay signed in, read-only
        </label>
      </Form>
      <button type="button" class="link" onClick={() => setByToken(!byToken)}>
        {byToken ? "Use a name and password" : "Use a token"}
      </button>
    </Door>
  );
}

export function AcceptInvitation({ secret }: { secret: string }) {
  const key = { invitation: secret };
  const invitee = useResource(() => send<{ name: string | null }>("POST", "/invitations/check", key), []);
  async function accept(form: FormData): Promise<void> {
    const choice = { name: text(form, "name"), password: chosenPassword(form) };
    session.value = await send<Session>("POST", "/invitations/accept", { ...key, ...choice });
    invitation.value = null;
  }
  const name = invitee.data?.name;
  return (
    <Door>
      <Problem message={invitee.error} />
      {invitee.error && (
        <button type="button" onClick={() => (invitation.value = null)}>
          Go to sign-in
        </button>
      )}
      {invitee.data && (
        <Form action="Save and sign in" onSubmit={accept}>
          <p>{name ? "Choose your password." : "Make the first admin's account."}</p>
          <Field label="Name">
            <input
              name="name"
              required
              maxLength={200}
              autocomplete="username"
              readOnly={!!name}
              defaultValue={name ?? ""}
            />
          </Field>
          <NewPasswordFields />
        </Form>
      )}
    </Door>
  );
}
