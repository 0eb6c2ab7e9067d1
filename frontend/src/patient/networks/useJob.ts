import { useEffect, useState } from "preact/hooks";
import { get, send } from "../../api/client";
import type { Job } from "../../api/types";

const POLL_MS = 400;

export const isUnderWay = (job?: Job): boolean => job?.state === "waiting" || job?.state === "running";

/** Follows a job to its end. One that is left behind is cancelled, since nobody would see its result. */
export function useJob() {
  const [job, setJob] = useState<Job>();
  const id = isUnderWay(job) ? job?.id : undefined;

  useEffect(() => {
    if (!id) return;
    let following = true;
    let timer: number | undefined;
    const look = async () => {
      const next = await get<Job>(`/jobs/${id}`).catch(
        (error: Error): Job => ({ id, owner: "", state: "failed", message: error.message }),
      );
      if (!following) return;
      following = isUnderWay(next);
      setJob(next);
      if (following) timer = setTimeout(look, POLL_MS);
    };
    look();
    return () => {
      clearTimeout(timer);
      if (following) send("DELETE", `/jobs/${id}`).catch(() => {});
      following = false;
    };
  }, [id]);

  return { job, follow: setJob, cancel: () => setJob(job && { ...job, state: "cancelled" }) };
}
