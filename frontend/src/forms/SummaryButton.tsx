import { useRef } from "preact/hooks";
import { address, request, saveFile } from "../api/client";
import { useResource } from "../api/useResource";
import { DialogButton } from "../ui/Dialog";
import { Pending } from "../ui/Notice";

export function SummaryButton({ patientId }: { patientId: string }) {
  return (
    <DialogButton label="Summary" title="One-page summary" wide>
      {() => <Summary patientId={patientId} />}
    </DialogButton>
  );
}

function Summary({ patientId }: { patientId: string }) {
  const frame = useRef<HTMLIFrameElement>(null);
  const query = { time_zone: Intl.DateTimeFormat().resolvedOptions().timeZone };
  const path = `/patients/${patientId}/report.html`;
  const page = useResource(async () => (await request(path, query)).text(), []);
  const html = page.data;
  if (html === undefined) return <Pending resource={page} />;
  return (
    <>
      <div class="controls">
        <button type="button" class="primary" onClick={() => frame.current?.contentWindow?.print()}>
          Print
        </button>
        <button type="button" onClick={() => saveFile(new Blob([html], { type: "text/html" }), "summary.html")}>
          Save as a file
        </button>
      </div>
      {/* By its address, since text put into a frame would inherit this page's ban on inline styles. */}
      <iframe
        ref={frame}
        class="summary"
        title="The summary"
        sandbox="allow-same-origin allow-modals"
        src={address(path, query).href}
      />
    </>
  );
}
