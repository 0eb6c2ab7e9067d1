import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import { getAll, send } from "../api/client";
import type { Account, Role, Token } from "../api/types";
import { useResource } from "../api/useResource";
import { dayAndClock, sentence, unixS } from "../format";
import { ConfirmButton } from "../forms/ConfirmButton";
import { DialogButton } from "../ui/Dialog";
import { Field, Form, text } from "../ui/Form";
import { Problem } from "../ui/Notice";
import { Select } from "../ui/Select";
import { useAction } from "../ui/useAction";
import { Listing } from "./Listing";

const ROLES: Role[] = ["viewer", "clinician", "admin"];
const LINK_ADVICE = "Give them this link. It sets their password, once, within a day.";

const holder = (form: FormData) => ({ name: text(form, "name"), role: text(form, "role") });

async function link(path: string, body?: unknown): Promise<string> {
  const { invitation } = await send<{ invitation: string }>("POST", path, body);
  return new URL(`#invitation=${invitation}`, document.baseURI).href;
}

interface IssueProps {
  action: string;
  advice: string;
  issue: (form: FormData) => Promise<string>;
  onDone?: () => void;
  children: ComponentChildren;
}

/** A form that gives a secret, which is shown this once. */
function Issue({ action, advice, issue, onDone, children }: IssueProps) {
  const [secret, setSecret] = useState<string>();
  return secret ? (
    <Field label={advice}>
      <input readOnly value={secret} onFocus={(event) => event.currentTarget.select()} />
    </Field>
  ) : (
    <Form action={action} onSubmit={(form) => issue(form).then(setSecret).then(onDone)}>
      {children}
    </Form>
  );
}

function HolderFields() {
  return (
    <>
      <Field label="Name">
        <input name="name" required maxLength={200} autocomplete="off" />
      </Field>
      <Field label="Role" hint="A viewer reads and exports, a clinician also writes, and an admin also erases.">
        <select name="role">
          {ROLES.map((role) => (
            <option key={role} value={role}>
              {sentence(role)}
            </option>
          ))}
        </select>
      </Field>
    </>
  );
}

export function Accounts() {
  const accounts = useResource(() => getAll<Account>("/accounts"), []);
  const change = useAction();
  const add = (
    <DialogButton label="Add an account">
      {() => (
        <Issue
          action="Add"
          advice={LINK_ADVICE}
          issue={(form) => link("/accounts", holder(form))}
          onDone={accounts.reload}
        >
          <HolderFields />
        </Issue>
      )}
    </DialogButton>
  );
  const cells = ({ id, name, role, has_password }: Account) => [
    has_password ? name : `${name} (no password yet)`,
    <Select
      key="role"
      label={`Role of ${name}`}
      bare
      value={role}
      options={ROLES}
      show={sentence}
      onChange={(next) => change.run(() => send("PATCH", `/accounts/${id}`, { role: next }).then(accounts.reload))}
    />,
    <div key="actions" class="controls">
      <DialogButton label="Reset password" title={`Reset the password of ${name}?`}>
        {() => (
          <Issue action="Reset" advice={LINK_ADVICE} issue={() => link(`/accounts/${id}/reset`)}>
            <p>The password stops working, and the account is signed out everywhere.</p>
          </Issue>
        )}
      </DialogButton>
      <ConfirmButton
        label="Remove"
        question={`Remove ${name}?`}
        consequence="They are signed out everywhere. Their name stays on what they wrote."
        onConfirm={() => send("DELETE", `/accounts/${id}`).then(accounts.reload)}
      />
    </div>,
  ];
  return (
    <Listing
      title="Accounts"
      resource={accounts}
      none="Nobody has an account."
      controls={add}
      headings={["Name", "Role", ""]}
      cells={cells}
    >
      <Problem message={change.error} />
    </Listing>
  );
}

export function Tokens() {
  const tokens = useResource(() => getAll<Token>("/tokens"), []);
  const issue = async (form: FormData) => (await send<{ token: string }>("POST", "/tokens", holder(form))).token;
  const add = (
    <DialogButton label="Make a token">
      {() => (
        <Issue action="Make" advice="Copy it now. It cannot be shown again." issue={issue} onDone={tokens.reload}>
          <HolderFields />
        </Issue>
      )}
    </DialogButton>
  );
  const cells = ({ id, name, role, created_at }: Token) => [
    name,
    sentence(role),
    dayAndClock(unixS(created_at)),
    <div key="actions" class="controls">
      <ConfirmButton
        label="Revoke"
        question={`Revoke ${name}?`}
        consequence="Programs and screens that use it are signed out."
        onConfirm={() => send("DELETE", `/tokens/${id}`).then(tokens.reload)}
      />
    </div>,
  ];
  return (
    <Listing
      title="Tokens"
      resource={tokens}
      none="No program has a token."
      controls={add}
      headings={["Name", "Role", "Made", ""]}
      cells={cells}
    />
  );
}
