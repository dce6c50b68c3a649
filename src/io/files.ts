// Reads and writes files so that a fault is explained and never leaves half a file.
import * as fs from "node:fs";
import { basename, dirname, join } from "node:path";
import { UsageError } from "../runtime/errors.ts";
import { resolveFrom } from "./links.ts";
import { pause, replaceFile } from "./replace.ts";

const CAUSES: Readonly<Record<string, string>> = {
  EACCES: "permission denied",
  EPERM: "permission denied",
  EBUSY: "another program, such as a spreadsheet, has it open or locked; close it there and try again",
  EISDIR: "it is a folder",
  ENOTDIR: "a part of its path is not a folder",
  ENOSPC: "the disk is full",
  EDQUOT: "the disk quota is used up",
  EFBIG: "the file would be larger than the system allows",
  EROFS: "the file system is read-only",
  ENAMETOOLONG: "the name is too long",
  ELOOP: "its symbolic links form a loop",
};

/** Words a failed system call. */
export function fileError(action: "read" | "write", path: string, error: unknown): UsageError {
  if (error instanceof UsageError) return error;
  const { code = "", message } = error as NodeJS.ErrnoException;
  const missing = action === "read" ? "there is no such file" : "its folder does not exist";
  const cause = code === "ENOENT" ? missing : (CAUSES[code] ?? message);
  return new UsageError(`cannot-${action}`, `cannot ${action} ${path}: ${cause}`);
}

/** Reads no more than `limit` bytes and one, so a pipe or a device that never ends is refused too. */
export function readBytes(path: string, limit: number): Buffer {
  const tooLarge = new UsageError("too-large", `cannot read ${path}: it is larger than the limit of ${limit} bytes`);
  let file: number | undefined;
  try {
    file = path === "-" ? 0 : fs.openSync(path, "r");
    const { size } = fs.fstatSync(file);
    if (size > limit) throw tooLarge;
    let bytes = Buffer.allocUnsafe(Math.min(Math.max(size, 65536), limit) + 1);
    for (let filled = 0; filled <= limit; ) {
      if (filled === bytes.length) bytes = Buffer.concat([bytes], Math.min(2 * filled, limit + 1));
      const count = readSome(file, bytes, filled);
      if (count === 0) return bytes.subarray(0, filled);
      filled += count;
    }
    throw tooLarge;
  } catch (error) {
    throw fileError("read", path, error);
  } finally {
    if (file !== undefined && path !== "-") fs.closeSync(file);
  }
}

/** Standard input may be non-blocking, and then says EAGAIN until its writer catches up. Windows ends a pipe with EOF. */
function readSome(file: number, bytes: Buffer, offset: number): number {
  for (;;) {
    try {
      return fs.readSync(file, bytes, offset, Math.min(bytes.length - offset, 2 ** 30), null);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code === "EOF") return 0;
      if (code !== "EAGAIN") throw error;
      pause(10);
    }
  }
}

/** The file that a write to `path` lands in, with symbolic links followed even if it does not exist yet. */
function targetOf(path: string): string {
  if (fs.statSync(path, { throwIfNoEntry: false })) return fs.realpathSync(resolveFrom(".", path));
  const folder = fs.realpathSync(resolveFrom(".", dirname(path)));
  const isLink = fs.lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink();
  return isLink ? targetOf(resolveFrom(folder, fs.readlinkSync(path))) : join(folder, basename(path));
}

function temporaryBeside(target: string): string {
  return join(dirname(target), `.bsdec-${process.pid}-${Math.random().toString(36).slice(2)}.tmp`);
}

/** Whether the path is a device or a pipe, such as /dev/stdout, which is written to and never replaced. */
export function isStream(path: string): boolean {
  const stats = fs.statSync(path, { throwIfNoEntry: false });
  return stats !== undefined && !stats.isFile() && !stats.isDirectory();
}

/** Writes beside the file, flushes and renames, so the path holds the old content or the new and nothing between. */
export function writeAtomic(path: string, content: string | Uint8Array): void {
  let temporary: string | undefined;
  try {
    if (isStream(path)) {
      fs.writeFileSync(path, content);
      return;
    }
    const target = targetOf(path);
    const old = fs.statSync(target, { throwIfNoEntry: false });
    const name = temporaryBeside(target);
    const file = fs.openSync(name, "wx");
    temporary = name;
    try {
      if (old) fs.fchmodSync(file, old.mode & 0o777);
      fs.writeFileSync(file, content);
      fs.fsyncSync(file);
    } finally {
      fs.closeSync(file);
    }
    replaceFile(temporary, target);
  } catch (error) {
    if (temporary !== undefined) fs.rmSync(temporary, { force: true });
    throw fileError("write", path, error);
  }
}

/** Throws what `writeAtomic` would, as far as that can be known, and changes nothing. */
export function checkWritable(path: string): void {
  try {
    if (path === "") throw new UsageError("cannot-write", "cannot write to an empty path");
    const stats = fs.statSync(path, { throwIfNoEntry: false });
    if (stats?.isDirectory() || path.endsWith("/")) throw Object.assign(new Error(), { code: "EISDIR" });
    if (stats) fs.accessSync(path, fs.constants.W_OK);
    if (isStream(path)) return;
    const probe = temporaryBeside(targetOf(path));
    fs.closeSync(fs.openSync(probe, "wx"));
    fs.rmSync(probe);
  } catch (error) {
    throw fileError("write", path, error);
  }
}

/** Whether two paths lead to one ordinary file, through any kind of link, whether or not it exists yet. */
export function sameFile(a: string, b: string): boolean {
  try {
    const [first, second] = [a, b].map((path) => fs.statSync(path, { bigint: true, throwIfNoEntry: false }));
    if (first && second) return first.isFile() && first.dev === second.dev && first.ino === second.ino;
    return targetOf(a) === targetOf(b);
  } catch {
    return false;
  }
}
