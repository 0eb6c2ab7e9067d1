/** Short names for the types that are generated from the service's OpenAPI description. */
import type { components } from "./schema";

type Schemas = components["schemas"];

export type Account = Schemas["Account"];
export type Alarm = Schemas["Alarm"];
export type AuditEntry = Schemas["AuditEntry"];
export type BedStatus = Schemas["BedStatus"];
export type ClinicalRecord = Schemas["Record"];
export type Entry = Schemas["Entry"];
export type Job = Schemas["Job"];
export type LoadedCalibration = Schemas["LoadedCalibration"];
export type Metric = Schemas["Metric"];
export type MetricChannels = Schemas["MetricChannels"];
export type NewEntry = Schemas["NewEntry"];
export type NodeListing = Schemas["NodeListing"];
export type Patient = Schemas["Patient"];
export type PatientCalibration = Schemas["PatientCalibration"];
export type PatientEvent = Schemas["Event"];
export type Preview = Schemas["Preview"];
export type Recording = Schemas["Recording"];
export type Role = Schemas["Role"];
export type SarnatExam = Schemas["SarnatExam"];
export type SeriesDocument = Schemas["SeriesDocument"];
export type Session = Schemas["Session"];
export type StreamListing = Schemas["StreamListing"];
export type StreamSource = Schemas["StreamSource"];
export type Token = Schemas["Token"];
export type Triage = Schemas["Triage"];
export type WardStatus = Schemas["WardStatus"];
