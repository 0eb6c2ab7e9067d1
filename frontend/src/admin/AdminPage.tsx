import { Accounts, Tokens } from "./Access";
import { AuditTrail } from "./AuditTrail";
import { Calibrations } from "./Calibrations";
import { Nodes } from "./Nodes";

export function AdminPage() {
  return (
    <div class="patients admin">
      <h1>Admin</h1>
      <Accounts />
      <Tokens />
      <Calibrations />
      <Nodes />
      <AuditTrail />
    </div>
  );
}
