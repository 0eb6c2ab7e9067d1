import { useEffect } from "preact/hooks";
import { AdminPage } from "../admin/AdminPage";
import { session } from "../api/client";
import { connect } from "../api/live";
import { PatientList } from "../patient/PatientList";
import { PatientPage } from "../patient/PatientPage";
import { WardPage } from "../ward/WardPage";
import { ConnectionBanner } from "./ConnectionBanner";
import { invitation } from "./entrance";
import { isAdmin } from "./preferences";
import { route } from "./route";
import { AcceptInvitation, Arriving, SignIn } from "./SignIn";
import { TopBar } from "./TopBar";

export function App() {
  if (invitation.value) return <AcceptInvitation key={invitation.value} secret={invitation.value} />;
  if (session.value === undefined) return <Arriving />;
  return session.value ? <SignedIn key={`${session.value.name} ${session.value.expires_at}`} /> : <SignIn />;
}

function SignedIn() {
  useEffect(connect, []);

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
        ) : path === "/admin" && isAdmin.value ? (
          <AdminPage />
        ) : (
          <WardPage />
        )}
      </main>
    </>
  );
}
