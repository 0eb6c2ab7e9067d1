import { useState } from "preact/hooks";
import { get } from "../api/client";
import { ward } from "../api/live";
import type { Patient } from "../api/types";
import { useResource } from "../api/useResource";
import { dayAndClock, unixS } from "../format";
import { AdmitButton } from "../forms/PatientForms";
import { patientLink } from "../shell/route";
import { Empty, Pending, Problem, SimulatedMark } from "../ui/Notice";
import { Select } from "../ui/Select";

const FILTERS = { Everyone: null, Admitted: false, Discharged: true };
const PAGE = 50;

function whereabouts(patient: Patient): string {
  const bed = ward.value?.beds.find((status) => status.patient_id === patient.id);
  return (
    bed?.bed ?? (patient.discharged_at ? `Discharged ${dayAndClock(unixS(patient.discharged_at))}` : "Not monitored")
  );
}

export function PatientList() {
  // Not in the address, since what is typed here is a name.
  const [search, setSearch] = useState("");
  const [filter, setFilter] = useState<keyof typeof FILTERS>("Everyone");
  const [limit, setLimit] = useState(PAGE);
  const query = { search, discharged: FILTERS[filter], limit };
  const page = useResource(() => get<{ items: Patient[]; next: string | null }>("/patients", query), [query]);

  return (
    <div class="patients">
      <div class="page-head">
        <h1>Patients</h1>
        <input
          type="search"
          aria-label="Find by name or code"
          placeholder="Find by name or code"
          maxLength={200}
          onInput={(event) => setSearch(event.currentTarget.value)}
        />
        <Select
          label="Show"
          bare
          value={filter}
          options={Object.keys(FILTERS) as (keyof typeof FILTERS)[]}
          onChange={setFilter}
        />
        <AdmitButton />
      </div>
      {!page.data ? (
        <Pending resource={page} />
      ) : page.data.items.length === 0 ? (
        <Empty>{search || filter !== "Everyone" ? "No patient matches." : "No patient has been admitted yet."}</Empty>
      ) : (
        <div class="card">
          <Problem message={page.error} />
          <table>
            <thead>
              <tr>
                <th>Patient</th>
                <th>Born</th>
                <th>Admitted</th>
                <th>Where</th>
              </tr>
            </thead>
            <tbody>
              {page.data.items.map((patient) => (
                <tr key={patient.id}>
                  <td>
                    <a href={patientLink(patient.id)}>{patient.label}</a>{" "}
                    <SimulatedMark simulated={patient.simulated} />
                  </td>
                  <td>{patient.born_at ? dayAndClock(unixS(patient.born_at)) : "–"}</td>
                  <td>{dayAndClock(unixS(patient.admitted_at))}</td>
                  <td>{whereabouts(patient)}</td>
                </tr>
              ))}
            </tbody>
          </table>
          {page.data.next && (
            <button type="button" onClick={() => setLimit(limit + 4 * PAGE)}>
              Show more
            </button>
          )}
        </div>
      )}
    </div>
  );
}
