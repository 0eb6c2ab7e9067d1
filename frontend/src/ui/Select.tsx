interface SelectProps<T> {
  label: string;
  value: T;
  options: readonly T[];
  onChange: (value: T) => void;
  show?: (value: T) => string;
  /** Where the choices speak for themselves, the label is for screen readers alone. */
  bare?: boolean;
}

export function Select<T>({ label, value, options, onChange, show = String, bare }: SelectProps<T>) {
  return (
    <label class="select">
      {!bare && <span aria-hidden="true">{label}</span>}
      <select
        aria-label={label}
        value={String(value)}
        onChange={(event) => onChange(options[event.currentTarget.selectedIndex] as T)}
      >
        {options.map((option) => (
          <option key={String(option)} value={String(option)}>
            {show(option)}
          </option>
        ))}
      </select>
    </label>
  );
}
