import { request, token } from "../api/client";
import { Field, Form, text } from "../ui/Form";
import { RESEARCH_NOTICE } from "./TopBar";

async function signIn(form: FormData): Promise<void> {
  const secret = text(form, "token") ?? "";
  if (!/^[\w-]+$/.test(secret)) throw new Error("That is not a token. One starts with nt_.");
  await request("/me", {}, { headers: { Authorization: `Bearer ${secret}` } }).catch((error: Error) => {
    throw error.message.includes("token") ? new Error("That token is not known. It may have been revoked.") : error;
  });
  token.value = secret;
}

export function SignIn() {
  return (
    <main class="sign-in">
      <h1>neotrend</h1>
      <Form action="Sign in" onSubmit={signIn}>
        <Field label="Token">
          <input name="token" type="password" required autocomplete="current-password" />
        </Field>
      </Form>
      <p class="hint">
        Whoever runs the service makes one with <code>neotrend token create</code>.
      </p>
      <p class="hint">{RESEARCH_NOTICE}</p>
    </main>
  );
}
