import { useState } from "preact/hooks";
import { describeActions, PRIORITY_MARKS } from "../../alarms/AlarmList";
import { getAll } from "../../api/client";
import type { Alarm } from "../../api/types";
import { useResource } from "../../api/useResource";
import { clockWithSeconds, day, duration, sentence, unixS } from "../../format";
import { Empty, Problem } from "../../ui/Notice";
import type { Chart } from "../useChart";
import { currentView, moveCursor } from "../view";

const PAGE = 30;

export function EventLog({ chart }: { chart: Chart }) {
  const [shown, setShown] = useState(PAGE);
  const alarms = useResource(() => getAll<Alarm>(`/patients/${chart.patient.id}/alarms`), [chart.bed?.revision]);
  const rows = [
    ...chart.events.map((event) => ({
      atS: unixS(event.at),
      kind: sentence(event.kind),
      text: event.text,
      durationS: event.duration_s,
      note: "",
    })),
    ...(alarms.data ?? []).map((alarm) => ({
      atS: unixS(alarm.raised_at),
      kind: `${PRIORITY_MARKS[alarm.priority]} Alarm`,
      text: alarm.message,
      durationS: alarm.ended_at ? unixS(alarm.ended_at) - unixS(alarm.raised_at) : null,
      note: [...describeActions(alarm), ...(alarm.cleared_by ? [`cleared: ${alarm.cleared_by}`] : [])].join("; "),
    })),
  ].toSorted((a, b) => b.atS - a.atS);

  function goTo(timeS: number): void {
    moveCursor(currentView(chart), timeS);
    document.querySelector(".raw")?.scrollIntoView({ block: "end" });
  }

  return (
    <>
      <Problem message={alarms.error} />
      {rows.length === 0 && <Empty>Nothing has happened yet.</Empty>}
      <table>
        <tbody>
          {rows.slice(0, shown).map((row) => (
            <tr key={`${row.atS} ${row.text}`}>
              <th scope="row">
                <button type="button" class="link" onClick={() => goTo(row.atS)}>
                  {day(row.atS)} {clockWithSeconds(row.atS)}
                </button>
              </th>
              <th scope="row">{row.kind}</th>
              <td>
                {row.text}{" "}
                <span class="hint">
                  {[row.durationS && duration(row.durationS), row.note].filter(Boolean).join("; ")}
                </span>
              </td>
            </tr>
          ))}
        </tbody>
      </table>
      {rows.length > shown && (
        <button type="button" onClick={() => setShown(shown + 10 * PAGE)}>
          Show earlier ones
        </button>
      )}
    </>
  );
}
