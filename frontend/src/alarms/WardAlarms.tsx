import { ward } from "../api/live";
import { PRIORITY_MARKS } from "./AlarmList";

/** On every page: the beds with an alarm that nobody has acknowledged, by its priority. */
export function WardAlarms() {
  const beds = ward.value?.beds ?? [];
  const leading = beds.flatMap((bed) => bed.alarms.filter((alarm) => !alarm.acknowledged).slice(0, 1));
  return (
    <span class="ward-alarms" role="status">
      {Object.entries(PRIORITY_MARKS).map(([priority, mark]) => {
        const count = leading.filter((alarm) => alarm.priority === priority).length;
        return (
          count > 0 && (
            <a key={priority} href="#/" class={`alarm new ${priority}`} title={`With a ${priority} priority alarm`}>
              {mark} {count} {count === 1 ? "bed" : "beds"}
            </a>
          )
        );
      })}
    </span>
  );
}
