import { useEffect } from "preact/hooks";
import { silentForS, ward } from "../api/live";
import type { Alarm } from "../api/types";
import { sound } from "../shell/preferences";
import { isSilenced } from "./AlarmList";
import { allowSound, BURSTS, playBurst, soundAllowed } from "./tones";

function loudestPriority(): Alarm["priority"] | undefined {
  const alarms = ward.value?.beds.flatMap((bed) => bed.alarms) ?? [];
  const sounding = alarms.filter((alarm) => !alarm.acknowledged && !isSilenced(alarm)).map((alarm) => alarm.priority);
  if (silentForS.value !== null) sounding.push("medium");
  return (["high", "medium", "low"] as const).find((priority) => sounding.includes(priority));
}

/** Sounds the ward's most urgent alarm, and shows plainly when it cannot. */
export function SoundButton() {
  const audible = sound.value === "on" && soundAllowed.value;
  const priority = audible ? loudestPriority() : undefined;

  useEffect(() => {
    // After a reload, any tap brings back sound that was on.
    addEventListener("click", allowSound);
    return () => removeEventListener("click", allowSound);
  }, []);

  useEffect(() => {
    if (!priority) return;
    playBurst(priority);
    const timer = setInterval(() => playBurst(priority), BURSTS[priority].everyS * 1000);
    return () => clearInterval(timer);
  }, [priority]);

  return (
    <button
      type="button"
      class={audible ? "quiet" : "sound-off"}
      onClick={() => (sound.value = audible ? "off" : "on")}
    >
      {audible ? "♪ Sound on" : "⊘ Sound off"}
    </button>
  );
}
