/** Short names for the types that are generated from the service's OpenAPI description. */
import type { components } from "./schema";

type Schemas = components["schemas"];

export type Alarm = Schemas["Alarm"];
export type BedStatus = Schemas["BedStatus"];
export type Caller = Schemas["Caller"];
export type ClinicalRecord = Schemas["Record"];
export type Entry = Schemas["Entry"];
export type Job = Schemas["Job"];
export type Metric = Schemas["Metric"];
export type MetricChannels = Schemas["MetricChannels"];
export type NewEntry = Schemas["NewEntry"];
export type Patient = Schemas["Patient"];
export type PatientEvent = Schemas["Event"];
export type Preview = Schemas["Preview"];
export type Recording = Schemas["Recording"];
export type SarnatExam = Schemas["SarnatExam"];
export type SeriesDocument = Schemas["SeriesDocument"];
export type StreamListing = Schemas["StreamListing"];
export type StreamSource = Schemas["StreamSource"];
export type Triage = Schemas["Triage"];
export type WardStatus = Schemas["WardStatus"];
