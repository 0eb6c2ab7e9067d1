import { send } from "../api/client";
import { nowS } from "../api/live";
import type { Alarm } from "../api/types";
import { clock, unixS } from "../format";
import { mayWrite } from "../shell/preferences";
import { Problem } from "../ui/Notice";
import { useAction } from "../ui/useAction";

const SILENCE_S = 120;

/** Priority is never told by colour alone. */
export const PRIORITY_MARKS = { high: "!!!", medium: "!!", low: "!" } as const;

export const isSilenced = (alarm: Alarm): boolean => !!alarm.silenced_until && unixS(alarm.silenced_until) > nowS.value;

export const alarmClass = (alarm: Alarm): string => `alarm ${alarm.priority} ${alarm.acknowledged ? "seen" : "new"}`;

export function PriorityMark({ alarm }: { alarm: Alarm }) {
  return (
    <span class="priority" role="img" aria-label={`${alarm.priority} priority alarm`}>
      {PRIORITY_MARKS[alarm.priority]}
    </span>
  );
}

export function describeActions(alarm: Alarm): string[] {
  return (alarm.actions ?? []).map(
    ({ action, by, at, until }) =>
      `${action} by ${by} at ${clock(unixS(at))}${until ? ` until ${clock(unixS(until))}` : ""}`,
  );
}

export function AlarmList({ alarms }: { alarms: Alarm[] }) {
  return alarms.length ? (
    <ul class="alarm-list" aria-label="Alarms">
      {alarms.map((alarm) => (
        <AlarmRow key={alarm.id} alarm={alarm} />
      ))}
    </ul>
  ) : null;
}

function AlarmRow({ alarm }: { alarm: Alarm }) {
  const { busy, error, run } = useAction();
  const act = (action: string, body?: unknown) => run(() => send("POST", `/alarms/${alarm.id}/${action}`, body));
  const times = `${clock(unixS(alarm.raised_at))}${alarm.ended_at ? `, ended ${clock(unixS(alarm.ended_at))}` : ""}`;
  const lastAction = alarm.acknowledged || isSilenced(alarm) ? describeActions(alarm).slice(-1) : [];
  return (
    <li class={alarmClass(alarm)}>
      <PriorityMark alarm={alarm} />
      <span class="message">
        <strong>{alarm.message}</strong> {[alarm.category, times, ...lastAction].join(" · ")}
      </span>
      <Problem message={error} />
      {mayWrite.value && !alarm.acknowledged && (
        <>
          <button
            type="button"
            disabled={busy || isSilenced(alarm)}
            onClick={() => act("silence", { duration_s: SILENCE_S })}
          >
            Silence 2 min
          </button>
          <button type="button" disabled={busy} onClick={() => act("acknowledge")}>
            Acknowledge
          </button>
        </>
      )}
    </li>
  );
}
