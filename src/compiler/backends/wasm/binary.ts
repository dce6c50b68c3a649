// The binary format of a WebAssembly module: as much of it as we emit.

export const I32 = 0x7f;
export const V128 = 0x7b;
export const PAGE_BYTES = 2 ** 16;

export type Bytes = readonly number[];

/** LEB128. */
export function unsigned(value: number): number[] {
  return value < 128 ? [value] : [(value % 128) + 128, ...unsigned(Math.floor(value / 128))];
}

/** LEB128 of the low 32 bits. */
export function signed(value: number): number[] {
  const word = value | 0;
  return word >= -64 && word < 64 ? [word & 127] : [(word & 127) + 128, ...signed(word >> 7)];
}

function join(parts: readonly Bytes[]): Bytes {
  return ([] as number[]).concat(...parts);
}

function list(items: readonly Bytes[]): Bytes {
  return join([unsigned(items.length), ...items]);
}

function sized(bytes: Bytes): Bytes {
  return join([unsigned(bytes.length), bytes]);
}

function text(ascii: string): Bytes {
  return sized([...ascii].map((letter) => letter.charCodeAt(0)));
}

export interface Func {
  readonly name: string;
  readonly exported: boolean;
  readonly parameters: Bytes;
  readonly results: Bytes;
  readonly locals: Bytes;
  readonly code: Bytes;
}

export interface Module {
  /** Its memory, which is imported as `env.memory` and never grows. */
  readonly pages: number;
  readonly shared: boolean;
  /** How many mutable 32-bit globals it has. They start at zero, and each instance has its own. */
  readonly globals: number;
  readonly functions: readonly Func[];
}

const HEADER = [0, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
const SECTIONS = { custom: 0, types: 1, imports: 2, functions: 3, globals: 6, exports: 7, code: 10 };
const [FUNCTION_TYPE, MEMORY, FUNCTION_NAMES, END] = [0x60, 2, 1, 0x0b];

export function encodeModule({ pages, shared, globals, functions }: Module): Uint8Array {
  const section = (name: keyof typeof SECTIONS, bytes: Bytes): Bytes => join([[SECTIONS[name]], sized(bytes)]);
  const each = (encode: (func: Func, index: Bytes) => Bytes[]): Bytes =>
    list(functions.map((func, index) => join(encode(func, unsigned(index)))));
  const limits = [shared ? 3 : 1, ...unsigned(pages), ...unsigned(pages)];
  const exported = functions.flatMap(({ name, exported }, index) =>
    exported ? [join([text(name), [0], unsigned(index)])] : [],
  );
  const types = each(({ parameters, results }) => [[FUNCTION_TYPE], sized(parameters), sized(results)]);
  const bodies = each(({ locals, code }) => [sized(join([list(locals.map((type) => [1, type])), code, [END]]))]);
  // Profilers and stack traces show these.
  const names = each(({ name }, index) => [index, text(name)]);
  const sections = [
    section("types", types),
    section("imports", list([[...text("env"), ...text("memory"), MEMORY, ...limits]])),
    section("functions", list(functions.map((_, index) => unsigned(index)))),
    section("globals", list(Array.from({ length: globals }, () => [I32, 1, 0x41, 0, END]))),
    section("exports", list(exported)),
    section("code", bodies),
    section("custom", join([text("name"), [FUNCTION_NAMES], sized(names)])),
  ];
  return Uint8Array.from(join([HEADER, ...sections]));
}
