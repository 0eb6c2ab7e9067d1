import { useEffect, useState } from "preact/hooks";
import { request } from "../../api/client";
import { appendFrame, decodeFrames, type Frame } from "../../api/frames";
import { followRaw } from "../../api/live";
import { useResource } from "../../api/useResource";
import { iso } from "../../format";

/** Signal before the page, for the filters to settle on. */
export const LEAD_IN_S = 4;
const KEEP_S = 60 + LEAD_IN_S;

/** The last minute of a live recording, as unbroken stretches. */
export function useLiveEeg(recordingId: string | null): Frame[] {
  const [stretches, setStretches] = useState<Frame[]>([]);
  useEffect(() => {
    setStretches([]);
    if (recordingId)
      return followRaw(recordingId, (frame) => setStretches((before) => appendFrame(before, frame, KEEP_S)));
  }, [recordingId]);
  return stretches;
}

export function useStoredEeg(recordingId: string | null, startS: number, pageS: number) {
  const query = recordingId ? { start: iso(startS - LEAD_IN_S), duration_s: pageS + LEAD_IN_S } : {};
  const load = async () => decodeFrames(await (await request(`/recordings/${recordingId}/raw`, query)).arrayBuffer());
  return useResource(load, recordingId ? [recordingId, query] : null);
}
