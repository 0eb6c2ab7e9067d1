import { AlarmList } from "../alarms/AlarmList";
import { silentForS } from "../api/live";
import { choice } from "../shell/route";
import { Fold } from "../ui/Fold";
import { Empty, Pending, Problem, Warnings } from "../ui/Notice";
import { isStale } from "../ward/bedWords";
import { Connectivity } from "./head/Connectivity";
import { HeadMap } from "./head/HeadMap";
import { PhaseHistogram } from "./head/PhaseHistogram";
import { NetworksTab } from "./networks/NetworksTab";
import { PatientHead } from "./PatientHead";
import { RawViewer } from "./raw/RawViewer";
import { ClinicalRecord } from "./record/ClinicalRecord";
import { EventLog } from "./record/EventLog";
import { ImportProgress, Recordings } from "./record/Recordings";
import { TriageSummary } from "./TriageSummary";
import { BackgroundTrends } from "./trends/BackgroundTrends";
import { Essentials } from "./trends/Essentials";
import { OtherTrends, otherTrends } from "./trends/OtherTrends";
import { hasOxygenation, OxygenTrends } from "./trends/OxygenTrends";
import { SpectralTrends } from "./trends/SpectralTrends";
import { type Chart, useChart } from "./useChart";
import { currentView } from "./view";

export function PatientPage({ patientId }: { patientId: string }) {
  const resource = useChart(patientId);
  const chart = resource.data;
  if (!chart) return <Pending resource={resource} />;

  const { bed, recordings, record } = chart;
  const latest = recordings.at(-1);
  const hasSignal = recordings.some((recording) => recording.started_at);
  const failure = latest?.state === "failed" ? `The recording failed. ${latest.message}` : undefined;
  return (
    <div class={bed && isStale(bed) ? "patient stale" : "patient"}>
      <PatientHead chart={chart} hasSignal={hasSignal} />
      <Problem message={silentForS.value === null ? (resource.error ?? failure) : undefined} />
      {bed && <AlarmList alarms={bed.alarms} />}
      {bed && <TriageSummary bed={bed} />}
      <Warnings warnings={[...(record.notice ? [record.notice] : []), ...(latest?.warnings ?? [])]} />
      <ImportProgress chart={chart} />
      {hasSignal ? (
        <Tabs chart={chart} />
      ) : (
        <Empty>
          {bed
            ? "Trends will appear here once the stream sends."
            : "No EEG yet. Start monitoring, or upload a recording."}
        </Empty>
      )}
      <Fold name="record" title="Clinical record" summary="Exams, gases, cooling and screening">
        <ClinicalRecord chart={chart} />
      </Fold>
      <Fold name="events" title="Events and alarms" summary="Markers, rhythmic episodes, gaps and past alarms">
        <EventLog chart={chart} />
      </Fold>
      <Fold name="recordings" title="Recordings" summary="Sources, uploads and discharge">
        <Recordings chart={chart} />
      </Fold>
    </div>
  );
}

function Tabs({ chart }: { chart: Chart }) {
  const tab = choice("tab", ["eeg", "networks"] as const, "eeg");
  return (
    <>
      <fieldset class="tabs" aria-label="View">
        {tab.options.map((name) => (
          <button key={name} type="button" aria-pressed={name === tab.value} onClick={() => tab.onChange(name)}>
            {name === "eeg" ? "EEG" : "Networks"}
          </button>
        ))}
      </fieldset>
      {tab.value === "eeg" ? <Evidence chart={chart} /> : <NetworksTab chart={chart} view={currentView(chart)} />}
    </>
  );
}

function Evidence({ chart }: { chart: Chart }) {
  const shared = { chart, view: currentView(chart) };
  return (
    <div class="evidence">
      <div class="over-time">
        <Essentials {...shared} />
        <RawViewer {...shared} />
        {hasOxygenation(chart) && (
          <Fold name="oxygenation" title="Cerebral oxygenation" summary="NIRS and neurovascular coupling">
            <OxygenTrends {...shared} />
          </Fold>
        )}
        <Fold name="background" title="Background" summary="Index, intervals, suppression and the seizure detector">
          <BackgroundTrends {...shared} />
        </Fold>
        <Fold name="spectrum" title="Spectrum" summary="Spectrogram and band power">
          <SpectralTrends {...shared} />
        </Fold>
        {otherTrends(chart).length > 0 && (
          <Fold name="other" title="Other signals" summary="Slow channels and imported trends">
            <OtherTrends {...shared} />
          </Fold>
        )}
      </div>
      <div class="at-one-time">
        <HeadMap {...shared} />
        <PhaseHistogram {...shared} />
        <Connectivity {...shared} />
      </div>
    </div>
  );
}
