// Small helpers for the page. Text from a problem only ever becomes a text node.
import { failureOf } from "../protocol.ts";

export function byId<T extends HTMLElement = HTMLElement>(id: string): T {
  return document.getElementById(id) as T;
}

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** A message, with what it has in backticks as code. */
export function prose(text: string): (Node | string)[] {
  return text.split("`").map((part, i) => (i % 2 === 0 ? part : element("code", {}, part)));
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** An error's message and its help, as sentences. */
export function explained(error: unknown): string {
  const { message, help = "" } = failureOf(error);
  return `${message.replace(/^(?:the|this|there|it|a|an|cannot) /, (word) => word[0].toUpperCase() + word.slice(1))}. ${help}`;
}

/** A notice stays until it is closed, or the next one comes. With no text, it closes. */
export function notify(text?: string, kind: "note" | "fault" = "note"): void {
  Object.assign(byId("notice"), { hidden: text === undefined, className: kind });
  byId("notice-text").replaceChildren(...prose(text ?? ""));
}

/** A handler whose failure is told to the person, not to the console. */
export function guarded<Args extends unknown[]>(work: (...args: Args) => unknown): (...args: Args) => Promise<void> {
  return async (...args) => {
    try {
      await work(...args);
    } catch (error) {
      notify(explained(error), "fault");
    }
  };
}

/** Long enough for a browser to have begun the download, even if it first asks where to save. */
const DOWNLOAD_MS = 60_000;

export function download(name: string, text: string, type: string): void {
  const href = URL.createObjectURL(new Blob([text], { type }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_MS);
}
