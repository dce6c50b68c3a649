import { expect, test } from "vitest";
import { defaultThreads } from "../../src/runtime/engines/cores.ts";
import { memoryLimit } from "../../src/runtime/engines/memory.ts";

const CORES = 64;
const TOP = "/sys/fs/cgroup";

const v2 = (root = "/", folder = TOP) =>
  `35 24 0:30 ${root} ${folder} rw,nosuid shared:9 - cgroup2 cgroup2 rw,nsdelegate`;
const v1 = (controllers: string, root = "/") =>
  `33 32 0:31 ${root} ${TOP}/${controllers} ro,relatime - cgroup cgroup rw,${controllers}`;
const max = (group: string, text: string) => ({ [`${TOP}${group}/cpu.max`]: `${text}\n` });
const cfs = (folder: string, quota: number) => ({
  [`${TOP}/${folder}/cpu.cfs_quota_us`]: `${quota}\n`,
  [`${TOP}/${folder}/cpu.cfs_period_us`]: "100000\n",
});

test.each<[string, string[], string[], Record<string, string>, number]>([
  ["no cgroups", [], [], {}, CORES],
  ["v2 with no limit", ["0::/"], [v2()], max("", "max 100000"), CORES],
  ["v2 in a namespace", ["0::/"], [v2()], max("", "200000 50000"), 4],
  ["a quota above the cores", ["0::/"], [v2()], max("", "9900000 100000"), CORES],
  ["two and a half cores", ["0::/"], [v2()], max("", "250000 100000"), 2],
  ["a tenth of a core", ["0::/"], [v2()], max("", "10000 100000"), 1],
  ["a damaged file", ["0::/"], [v2()], max("", "0"), CORES],
  [
    "v2 with the tightest limit on an ancestor",
    ["0::/pods/a:b/task"],
    [v2()],
    { ...max("/pods", "800000 100000"), ...max("/pods/a:b", "300000 100000"), ...max("/pods/a:b/task", "max 100000") },
    3,
  ],
  ["v2 at a path with a space", ["0::/"], [v2("/", `${TOP}/a\\040b`)], max("/a b", "200000 100000"), 2],
  ["a group outside the namespace", ["0::/../other"], [v2()], max("", "200000 100000"), CORES],
  ["a mount of another group", ["0::/docker/abc"], [v2("/docker/ab")], max("", "200000 100000"), CORES],
  ["v1 with no limit", ["1:cpu:/"], [v1("cpu")], cfs("cpu", -1), CORES],
  [
    "v1 with the container's group mounted as the top",
    ["5:cpuset:/elsewhere", "4:cpu,cpuacct:/docker/abc/inner"],
    [v1("cpuset"), v1("cpu,cpuacct", "/docker/abc")],
    { ...cfs("cpu,cpuacct", 600000), ...cfs("cpu,cpuacct/inner", 500000) },
    5,
  ],
  [
    "v1 beside a v2 that has no controllers",
    ["2:cpuacct,cpu:/job/step", "0::/job"],
    [v2("/", `${TOP}/unified`), v1("cpuacct,cpu")],
    { ...cfs("cpuacct,cpu/job", 700000), ...cfs("cpuacct,cpu/job/step", -1) },
    7,
  ],
])("the default thread count under %s", (_, groups, mounts, limits, threads) => {
  const files: Record<string, string> = {
    "/proc/self/cgroup": `${groups.join("\n")}\n`,
    "/proc/self/mountinfo": `${["23 1 8:1 / / rw - ext4 /dev/sda1 rw", ...mounts].join("\n")}\n`,
    ...limits,
  };
  expect(defaultThreads((path) => files[path] ?? "", CORES)).toBe(threads);
});

test.each([
  ["version 2", "0::/job/step/task", v2(), `${TOP}/job`, "memory.max", "max"],
  [
    "version 1",
    "4:memory:/job/step/task",
    v1("memory"),
    `${TOP}/memory/job`,
    "memory.limit_in_bytes",
    "9223372036854771712",
  ],
])("the memory is that of Slurm's job, two groups up, in %s", (_, group, mount, job, file, unlimited) => {
  const files: Record<string, string> = {
    "/proc/self/cgroup": `${group}\n`,
    "/proc/self/mountinfo": `${mount}\n`,
    [`${job}/step/${file}`]: `${unlimited}\n`,
    [`${job}/step/task/${file}`]: `${unlimited}\n`,
  };
  expect(memoryLimit((path) => files[path] ?? "")).toBe(memoryLimit(() => ""));
  files[`${job}/${file}`] = "104857600\n";
  expect(memoryLimit((path) => files[path] ?? "")).toBe(100 * 2 ** 20);
});
