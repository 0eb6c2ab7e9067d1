import { SoundButton } from "../alarms/SoundButton";
import { WardAlarms } from "../alarms/WardAlarms";
import { nowS } from "../api/live";
import { clock } from "../format";
import { isAdmin, theme } from "./preferences";
import { route } from "./route";
import { SessionButton } from "./SessionButton";

export const RESEARCH_NOTICE = "Research use only. Not a medical device.";

export function TopBar() {
  const { path } = route.value;
  const otherTheme = theme.value === "dark" ? "light" : "dark";
  return (
    <div class="top-bar">
      <span class="brand">neotrend</span>
      <nav aria-label="Pages">
        <a href="#/" aria-current={path === "/" ? "page" : undefined}>
          Ward
        </a>
        <a href="#/patients" aria-current={path === "/patients" ? "page" : undefined}>
          Patients
        </a>
        {isAdmin.value && (
          <a href="#/admin" aria-current={path === "/admin" ? "page" : undefined}>
            Admin
          </a>
        )}
      </nav>
      <WardAlarms />
      <span class="research-notice">{RESEARCH_NOTICE}</span>
      <SoundButton />
      <button
        type="button"
        class="quiet"
        aria-label={`Use the ${otherTheme} theme`}
        onClick={() => (theme.value = otherTheme)}
      >
        ◐
      </button>
      <SessionButton />
      <Clock />
    </div>
  );
}

function Clock() {
  return <span class="clock">{clock(nowS.value)}</span>;
}
