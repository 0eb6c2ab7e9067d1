import { signal } from "@preact/signals";
import { useEffect, useState } from "preact/hooks";
import { get, getAll } from "../api/client";
import { ward } from "../api/live";
import type {
  BedStatus,
  ClinicalRecord,
  Metric,
  MetricChannels,
  Patient,
  PatientCalibration,
  PatientEvent,
  Recording,
} from "../api/types";
import { type Resource, useResource } from "../api/useResource";

/** All that a patient's page knows of them, apart from trends and raw EEG. */
export interface Chart {
  patient: Patient;
  record: ClinicalRecord;
  recordings: Recording[];
  events: PatientEvent[];
  /** Each metric's channels. */
  channels: Record<string, string[]>;
  catalog: Record<string, Metric>;
  calibration: PatientCalibration;
  /** Only while they are being monitored. */
  bed?: BedStatus;
  reload: () => void;
}

/** Counts the trends imported on this page, each of which may change one that is on screen. */
export const imports = signal(0);

const POLL_MS = { analysing: 1000, idle: 30_000 };

export const isActive = (recording: Recording): boolean => !["finished", "failed"].includes(recording.state);

let catalog: Record<string, Metric> | undefined;

async function load(patientId: string): Promise<Omit<Chart, "bed" | "reload">> {
  const path = `/patients/${patientId}`;
  const [patient, record, recordings, events, metrics, calibration, declared] = await Promise.all([
    get<Patient>(path),
    get<ClinicalRecord>(`${path}/record`),
    getAll<Recording>(`${path}/recordings`),
    getAll<PatientEvent>(`${path}/events`),
    getAll<MetricChannels>(`${path}/metrics`),
    get<PatientCalibration>(`${path}/calibration`),
    catalog ? [] : getAll<Metric>("/metrics-catalog"),
  ]);
  catalog ??= Object.fromEntries(declared.map((metric) => [metric.name, metric]));
  const channels = Object.fromEntries(metrics.map((entry) => [entry.metric, entry.channels]));
  return { patient, record, recordings, events, channels, catalog, calibration };
}

export function useChart(patientId: string): Resource<Chart> {
  const bed = ward.value?.beds.findLast((status) => status.patient_id === patientId);
  const [polls, setPolls] = useState(0);
  const changes = [bed?.recording_id, bed?.revision, bed?.state, bed?.background?.rhythmic_s, polls];
  const { data, error, reload } = useResource(() => load(patientId), changes);

  const analysing = data?.recordings.some((recording) => isActive(recording) && recording.id !== bed?.recording_id);
  useEffect(() => {
    const timer = setInterval(() => setPolls((count) => count + 1), analysing ? POLL_MS.analysing : POLL_MS.idle);
    return () => clearInterval(timer);
  }, [analysing]);

  return { data: data && { ...data, bed, reload }, error, reload };
}
