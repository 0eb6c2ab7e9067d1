import type { ComponentChildren } from "preact";
import { useId, useLayoutEffect, useRef, useState } from "preact/hooks";

interface DialogButtonProps {
  label: string;
  title?: string;
  class?: string;
  wide?: boolean;
  children: (close: () => void) => ComponentChildren;
}

/** A button that opens a modal dialog. The browser traps the focus, and gives it back. */
export function DialogButton({ label, title = label, wide, children, ...button }: DialogButtonProps) {
  const [open, setOpen] = useState(false);
  const dialog = useRef<HTMLDialogElement>(null);
  const headingId = useId();
  useLayoutEffect(() => {
    if (open) dialog.current?.showModal();
  }, [open]);
  const close = () => dialog.current?.close();

  return (
    <>
      <button type="button" class={button.class} onClick={() => setOpen(true)}>
        {label}
      </button>
      {open && (
        <dialog ref={dialog} class={wide ? "wide" : ""} aria-labelledby={headingId} onClose={() => setOpen(false)}>
          <h2 id={headingId}>{title}</h2>
          {children(close)}
          <button type="button" class="quiet close" aria-label="Close" onClick={close}>
            ✕
          </button>
        </dialog>
      )}
    </>
  );
}
