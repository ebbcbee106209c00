import type { JSX } from 'preact';
import { useId } from 'preact/hooks';

interface Props {
  label: string;
  value: string | undefined;
  /** The empty value stands for none. */
  options: [value: string, text: string][];
  isDisabled?: boolean;
  onChoose(value: string | undefined): void;
}

/** A labelled menu. A value from the address that it does not offer is still shown, since it is what was asked. */
export function Choice({ label, value = '', options, isDisabled, onChoose }: Props): JSX.Element {
  const id = useId();
  const all = options.some(([known]) => known === value) ? options : [...options, [value, value]];
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <select
        id={id}
        value={value}
        disabled={isDisabled}
        onChange={(event) => onChoose(event.currentTarget.value || undefined)}
      >
        {all.map(([option, text]) => (
          <option key={option} value={option}>
            {text}
          </option>
        ))}
      </select>
    </div>
  );
}
