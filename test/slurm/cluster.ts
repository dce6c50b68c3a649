// A one-node Slurm cluster that lives in a temporary folder, with its own key, and listens on loopback only.
import { type ChildProcess, execFileSync, spawn, spawnSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { lookup } from "node:dns/promises";
import { once } from "node:events";
import { chmodSync, existsSync, mkdirSync, mkdtempSync, openSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { availableParallelism, hostname, tmpdir, userInfo } from "node:os";
import { delimiter, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

export interface Cluster {
  /** Points Slurm's clients at this cluster. */
  readonly env: NodeJS.ProcessEnv;
  /** The local addresses on which its daemons listen, as the kernel lists them. */
  addresses(): string[];
  /** Runs a client and returns what it printed. */
  call(program: string, ...args: string[]): string;
  drain(): Promise<void>;
  stop(): Promise<void>;
}

async function freePorts(count: number): Promise<number[]> {
  const servers = Array.from({ length: count }, () => createServer().listen(0, "127.0.0.1"));
  await Promise.all(servers.map((server) => once(server, "listening")));
  const ports = servers.map((server) => (server.address() as AddressInfo).port);
  await Promise.all(servers.map((server) => once(server.close(), "close")));
  return ports;
}

function configuration(folder: string, [controller, node]: readonly number[]): string {
  const host = hostname().split(".")[0];
  const { username } = userInfo();
  return `ClusterName=bsdec
SlurmctldHost=${host}(127.0.0.1)
SlurmctldPort=${controller}
SlurmdPort=${node}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=${username}
SlurmdUser=${username}
AuthType=auth/munge
AuthInfo=socket=${folder}/munge.socket
StateSaveLocation=${folder}/state
SlurmdSpoolDir=${folder}/spool
SlurmctldPidFile=${folder}/slurmctld.pid
SlurmdPidFile=${folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
ReturnToService=2
NodeName=${host} NodeAddr=127.0.0.1 CPUs=${availableParallelism()} State=UNKNOWN
PartitionName=main Nodes=${host} Default=YES State=UP
`;
}

export async function startCluster(): Promise<Cluster> {
  // With NoInAddrAny the daemons listen on the address of the host's name.
  const { address } = await lookup(hostname(), { family: 4 });
  if (!address.startsWith("127.")) {
    throw new Error(
      `${hostname()} resolves to ${address}; map it to 127.0.0.1 in /etc/hosts to keep Slurm on loopback`,
    );
  }
  const folder = mkdtempSync(join(tmpdir(), "bsdec-slurm-"));
  chmodSync(folder, 0o755);
  for (const name of ["state", "spool"]) mkdirSync(join(folder, name));
  const ports = await freePorts(2);
  writeFileSync(join(folder, "munge.key"), randomBytes(128), { mode: 0o600 });
  writeFileSync(join(folder, "slurm.conf"), configuration(folder, ports));
  const env = { SLURM_CONF: join(folder, "slurm.conf"), PATH: `${process.env.PATH}${delimiter}/usr/sbin` };
  const options = { env: { ...process.env, ...env }, encoding: "utf8" } as const;
  const log = join(folder, "daemons.log");
  const daemons: ChildProcess[] = [];

  const call = (program: string, ...args: string[]): string => execFileSync(program, args, options);
  const start = async (program: string, ...args: string[]): Promise<void> => {
    const output = openSync(log, "a");
    const child = spawn(program, args, { ...options, stdio: ["ignore", output, output] });
    await once(child, "spawn").catch(() => {
      throw new Error(`cannot run ${program}; on Debian, install slurmctld slurmd slurm-client munge`);
    });
    daemons.push(child);
  };
  const until = async (what: string, seconds: number, ready: () => boolean): Promise<void> => {
    for (const deadline = Date.now() + 1000 * seconds; !ready(); await sleep(250)) {
      if (Date.now() > deadline || daemons.some(({ exitCode }) => exitCode !== null)) {
        throw new Error(`gave up waiting for ${what}:\n${readFileSync(log, "utf8")}`);
      }
    }
  };
  const drain = (): Promise<void> => until("the queue to empty", 600, () => call("squeue", "--noheader") === "");
  const stop = async (): Promise<void> => {
    if (daemons.length === 3 && spawnSync("scancel", ["--partition=main"], options).status === 0) {
      await drain().catch(() => {});
    }
    for (const child of daemons.toReversed()) {
      if (child.exitCode === null && child.signalCode === null && child.kill()) await once(child, "exit");
    }
    rmSync(folder, { recursive: true, force: true });
  };
  const addresses = (): string[] =>
    ["/proc/net/tcp", "/proc/net/tcp6"]
      .filter(existsSync)
      .flatMap((table) => [...readFileSync(table, "utf8").matchAll(/: (\w+):(\w{4}) \w+:\w{4} 0A /g)])
      .filter(([, , port]) => ports.includes(Number.parseInt(port, 16)))
      .map(([, bytes]) => Buffer.from(bytes, "hex").reverse().join("."));

  try {
    const files = ["key", "pid", "seed", "log"].map((kind) => `--${kind}-file=${folder}/munge.${kind}`);
    await start("munged", "--foreground", `--socket=${folder}/munge.socket`, ...files);
    await until("munged", 20, () => existsSync(join(folder, "munge.socket")));
    await start("slurmctld", "-D");
    await start("slurmd", "-D");
    await until(
      "the node",
      60,
      () => spawnSync("sinfo", ["--noheader", "--format=%t"], options).stdout?.trim() === "idle",
    );
  } catch (error) {
    await stop();
    throw error;
  }
  return { env, addresses, call, drain, stop };
}
