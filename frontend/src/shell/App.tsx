import { useEffect } from "preact/hooks";
import { get, token } from "../api/client";
import { connect } from "../api/live";
import type { Caller } from "../api/types";
import { useResource } from "../api/useResource";
import { PatientList } from "../patient/PatientList";
import { PatientPage } from "../patient/PatientPage";
import { WardPage } from "../ward/WardPage";
import { ConnectionBanner } from "./ConnectionBanner";
import { caller } from "./preferences";
import { route } from "./route";
import { SignIn } from "./SignIn";
import { TopBar } from "./TopBar";

export function App() {
  return token.value ? <SignedIn key={token.value} secret={token.value} /> : <SignIn />;
}

function SignedIn({ secret }: { secret: string }) {
  useEffect(() => connect(secret), [secret]);
  useResource(async () => {
    caller.value = await get<Caller>("/me");
  }, []);

  const { path } = route.value;
  const patientId = /^\/patients\/(\w+)$/.exec(path)?.[1];
  return (
    <>
      <header class="top">
        <TopBar />
        <ConnectionBanner />
      </header>
      <main>
        {patientId ? (
          <PatientPage key={patientId} patientId={patientId} />
        ) : path === "/patients" ? (
          <PatientList />
        ) : (
          <WardPage />
        )}
      </main>
    </>
  );
}
