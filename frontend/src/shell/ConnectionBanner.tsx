import { silentForS } from "../api/live";
import { duration } from "../format";

export function ConnectionBanner() {
  if (silentForS.value === null) return null;
  return (
    <p class="connection-banner">
      <strong role="alert">!! No connection to the service.</strong> What is shown is {duration(silentForS.value)} old,
      and new alarms cannot be seen. Reconnecting…
    </p>
  );
}
