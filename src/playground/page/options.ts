// The fields beside Solve. Each stands for the flag of its name, and an empty one leaves the choice to the problem.
import { METHOD_NAMES } from "../../compiler/problem.ts";
import { defined, rangeFault } from "../../runtime/solve/settings.ts";
import { type DraftOptions, NUMERIC_FIELDS } from "../draft.ts";
import { byId, element } from "./dom.ts";

const method = byId<HTMLSelectElement>("method");
method.append(...METHOD_NAMES.map((name) => element("option", { value: name }, name)));

/** A field that is wrong is left out, and marked so that the form will not submit. */
export function readOptions(): DraftOptions {
  const numbers = NUMERIC_FIELDS.map((name): [string, number | undefined] => {
    const field = byId<HTMLInputElement>(name);
    const value = field.value.trim() === "" ? undefined : Number(field.value);
    const fault = value === undefined ? undefined : rangeFault(name, value);
    field.setCustomValidity(fault ? `It must be ${fault}.` : "");
    return [name, fault ? undefined : value];
  });
  return defined({ method: METHOD_NAMES.find((name) => name === method.value), ...Object.fromEntries(numbers) });
}

export function writeOptions(options: DraftOptions): void {
  method.value = options.method ?? "";
  for (const name of NUMERIC_FIELDS) byId<HTMLInputElement>(name).value = String(options[name] ?? "");
  readOptions();
}

/** The others can still be chosen, and Solve then says why they do not apply. */
export function markMethods(applicable: readonly string[]): void {
  for (const option of [...method.options].filter(({ value }) => value !== "")) {
    option.text = applicable.includes(option.value) ? option.value : `${option.value} (does not apply)`;
  }
}
