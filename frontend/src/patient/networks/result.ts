/** The result of a network analysis, as docs/api.md gives it. */
import { sentence } from "../../format";
import type { Matrix } from "../head/Network";

type Numbers = Record<string, number | null>;
export type Curve = (number | null)[];

export interface CoherenceNetwork {
  matrix: Matrix;
  sparsity: number[];
  global: Record<string, Curve>;
  global_area: Numbers;
  nodal: Record<string, Record<string, Curve>>;
  regions: { names: string[]; strength: Matrix };
}

export interface SegmentNetwork {
  segments: number;
  mean_length_s: number | null;
  matrix: Matrix | null;
  features: Record<string, { mean: number | null; sd: number | null }>;
}

export interface PeriodNetworks {
  period: { start_s: number; end_s: number };
  imcoh: Record<string, CoherenceNetwork | null>;
  burst_suppression: Record<"burst" | "suppression", SegmentNetwork> & {
    classifier: { sensitivity: number; specificity: number; folds: number } | null;
  };
  cross_correlation: Record<string, { matrix: Matrix; metrics: Numbers; core_edges: string[][] } | null>;
}

export interface Change {
  matrix: Matrix;
  metrics: Record<string, { baseline: number | null; relative: number | null }>;
}

export interface Networks extends PeriodNetworks {
  channels: string[];
  warnings: string[];
  baseline: PeriodNetworks | null;
  change: Record<"imcoh" | "burst_suppression" | "cross_correlation", Record<string, Change | null>> | null;
}

const TITLES: Record<string, string> = {
  gamma: "Small-world γ",
  lambda: "Small-world λ",
  sigma: "Small-world σ",
  power_uv2: "Power, µV²",
  mean_frequency_hz: "Mean frequency, Hz",
  s_metric: "s-metric",
};

export const metricTitle = (name: string): string => TITLES[name] ?? sentence(name.replace(/_z$/, ", z-score"));
