/** How a page finds out who is signed in: by a link's secret, or by the cookie that it already has. */
import { signal } from "@preact/signals";
import { get, send, session } from "../api/client";
import type { Session } from "../api/types";

/** Browsers that signed in before there were cookies kept a token here. */
const STORED_TOKEN = "neotrend.token";
const RETRY_MS = 2000;

export const invitation = signal<string | null>(null);
/** Why the page could not sign in by itself. */
export const trouble = signal<string | undefined>(undefined);
/** Whether this screen has been showing the ward, so that its user must be told that it no longer is. */
export const wasSignedIn = signal(false);
session.subscribe((now) => {
  if (now) [wasSignedIn.value, trouble.value] = [true, undefined];
});

/** A link carries its secret after the #, which browsers never send to a server. */
function takeFromAddress(name: string): string | null {
  const found = new RegExp(`^#${name}=(.+)$`).exec(location.hash)?.[1] ?? null;
  if (found) history.replaceState(null, "", `${location.pathname}#/`);
  return found;
}

async function enter(token: string | null): Promise<void> {
  session.value = undefined;
  try {
    session.value = await (token ? send<Session>("POST", "/session", { token }) : get<Session>("/session"));
  } catch (error) {
    const refused = session.peek() === null;
    trouble.value = token || !refused ? (error as Error).message : undefined;
    // A wall display that starts before the service must get in by itself.
    if (!refused) return void setTimeout(() => session.peek() === undefined && enter(token), RETRY_MS);
  }
  localStorage.removeItem(STORED_TOKEN);
}

function followLink(): string | null {
  invitation.value = takeFromAddress("invitation") ?? invitation.value;
  return takeFromAddress("token");
}

export async function signOut(): Promise<void> {
  await send("DELETE", "/session");
  wasSignedIn.value = false;
  session.value = null;
}

enter(followLink() ?? localStorage.getItem(STORED_TOKEN));
addEventListener("hashchange", () => {
  const token = followLink();
  if (token) enter(token);
});
