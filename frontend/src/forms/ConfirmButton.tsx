import { DialogButton } from "../ui/Dialog";
import { Form } from "../ui/Form";

interface ConfirmButtonProps {
  label: string;
  question: string;
  consequence: string;
  onConfirm: () => Promise<unknown>;
}

export function ConfirmButton({ label, question, consequence, onConfirm }: ConfirmButtonProps) {
  return (
    <DialogButton label={label} title={question}>
      {(close) => (
        <Form action={label} onSubmit={() => onConfirm().then(close)}>
          <p>{consequence}</p>
        </Form>
      )}
    </DialogButton>
  );
}
