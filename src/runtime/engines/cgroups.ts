// Where Linux keeps the limits that a container or a batch system puts on this process.
import { readFileSync } from "node:fs";
import { posix } from "node:path";

/** Gives a file's text, or "" if it cannot be read. */
export type ReadFile = (path: string) => string;

export function readOrEmpty(path: string): string {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return "";
  }
}

type Controller = "cpu" | "memory";

export interface Cgroup {
  readonly version: 1 | 2;
  readonly folder: string;
}

/** A mounted cgroup hierarchy, which shows the group `root` and those below it at `folder`. */
interface Mount extends Cgroup {
  readonly root: string;
}

/** A line of mountinfo is "id parent device root folder options… - type source options", with \040 for a space. */
function mountsOf(controller: Controller, mountinfo: string): Mount[] {
  const decode = (path: string): string =>
    path.replace(/\\([0-7]{3})/g, (_, octal: string) => String.fromCharCode(Number.parseInt(octal, 8)));
  return mountinfo.split("\n").flatMap((line): Mount[] => {
    const [, root, folder, type, options] = /^\S+ \S+ \S+ (\S+) (\S+) .* - (cgroup2?) \S* (\S+)$/.exec(line) ?? [];
    if (!type || (type === "cgroup" && !options.split(",").includes(controller))) return [];
    return [{ version: type === "cgroup" ? 1 : 2, root: decode(root), folder: decode(folder) }];
  });
}

/** The folders of our group and of its ancestors, as far up as the mount shows. `groups` is /proc/self/cgroup. */
function foldersOf({ version, root, folder }: Mount, controller: Controller, groups: string): string[] {
  const line = version === 2 ? "0:" : String.raw`\d+:(?:[^:\n]*,)?${controller}(?:,[^:\n]*)?`;
  const group = new RegExp(`^${line}:(.*)$`, "m").exec(groups)?.[1];
  const prefix = root === "/" ? "/" : `${root}/`;
  if (group === undefined || !`${group}/`.startsWith(prefix)) return [];
  const names = group.slice(prefix.length).split("/").filter(Boolean);
  // The group is outside our cgroup namespace, so the limits that the mount shows are not ours.
  if (names.includes("..")) return [];
  return [folder, ...names.map((_, depth) => posix.join(folder, ...names.slice(0, depth + 1)))];
}

/** Every group whose limit binds this process: its own, and each ancestor. */
export function cgroupsOf(controller: Controller, read: ReadFile): Cgroup[] {
  const groups = read("/proc/self/cgroup");
  return mountsOf(controller, read("/proc/self/mountinfo")).flatMap((mount) =>
    foldersOf(mount, controller, groups).map((folder) => ({ version: mount.version, folder })),
  );
}
