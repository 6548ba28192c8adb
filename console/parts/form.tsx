import type { ComponentChildren } from "preact";
import type { Action } from "../action.ts";
import { Notice } from "./notice.tsx";

interface RunFormProps<Result> {
  /** Of the button that submits. */
  readonly label: string;
  readonly action: Action<Result>;
  work(signal: AbortSignal): Promise<Result>;
  /** Shown while it runs. */
  readonly progress?: ComponentChildren;
  readonly children: ComponentChildren;
}

/** A form that runs some work, which can be cancelled. Ctrl+Enter submits it from any field. */
export function RunForm<Result>({ label, action, work, progress, children }: RunFormProps<Result>) {
  return (
    <form
      class="stack"
      onSubmit={(event) => {
        event.preventDefault();
        if (!action.isRunning) action.run(work);
      }}
      onKeyDown={(event) => {
        if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) event.currentTarget.requestSubmit();
      }}
    >
      {children}
      <Notice error={action.error} />
      <div class="buttons">
        {/* A button that is truly disabled loses the keyboard's focus. */}
        <button type="submit" class="primary" aria-disabled={action.isRunning}>
          {label}
        </button>
        {action.isRunning && (
          <>
            <button type="button" onClick={action.cancel}>
              Cancel
            </button>
            <span class="muted">{progress ?? "Waiting…"}</span>
          </>
        )}
      </div>
    </form>
  );
}

interface FieldProps<Value> {
  readonly label: string;
  readonly value: Value;
  onChange(value: NoInfer<Value>): void;
}

export function CodeInput({ label, rows, value, onChange }: FieldProps<string> & { rows: number }) {
  return (
    <label>
      {label}
      <textarea
        rows={rows}
        spellcheck={false}
        autocapitalize="off"
        value={value}
        onInput={(event) => onChange(event.currentTarget.value)}
      />
    </label>
  );
}

/** The option "" shows as "none". */
export function Choice<Value extends string>(props: FieldProps<Value> & { options: readonly Value[] }) {
  const { label, options, value, onChange } = props;
  return (
    <label>
      {label}
      <select
        value={value}
        onChange={(event) => onChange(options[event.currentTarget.selectedIndex] ?? value)}
      >
        {options.map((option) => (
          <option key={option} value={option}>
            {option || "none"}
          </option>
        ))}
      </select>
    </label>
  );
}
