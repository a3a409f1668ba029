import { type ChildProcess, execFile, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { chownSync, mkdtempSync, writeFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { until } from '../../abortable/support';

export const USER = 'restkit';
export const PASSWORD = randomBytes(12).toString('hex');

const NOBODY = 65534;
// The servers refuse to run as root.
const owner = process.getuid() === 0 ? { uid: NOBODY, gid: NOBODY } : undefined;

export function scratchFolder(name: string) {
  if (!process.env.CLUSTER_DIR) throw new Error('Start these tests with test/cluster/run.sh.');
  return mkdtempSync(join(process.env.CLUSTER_DIR, `${name}-`));
}

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** A server process with a folder and a loopback port of its own. */
export abstract class Daemon {
  port: number;
  protected readonly folder = scratchFolder(this.constructor.name);
  private process?: ChildProcess;

  constructor() {
    if (owner) chownSync(this.folder, owner.uid, owner.gid);
  }

  protected abstract readonly stopSignal: NodeJS.Signals;
  protected abstract command(): string[];
  /** Rejects until the server takes queries. */
  protected abstract ping(): Promise<unknown>;

  async start() {
    this.port ??= await freePort();
    const [program, ...args] = this.command();
    const child = (this.process = spawn(program, args, {
      ...this.options,
      stdio: ['ignore', 'ignore', 'pipe'],
    }));
    let output = '';
    child.stderr.on('data', (chunk) => (output = (output + chunk).slice(-4000)));
    await once(child, 'spawn');
    await until(() => {
      if (child.exitCode !== null) throw new Error(`${program} didn't start:\n${output}`);
      return this.ping().then(
        () => true,
        () => false,
      );
    });
    return this;
  }

  async stop(signal = this.stopSignal) {
    if (this.process?.kill(signal)) await once(this.process, 'exit');
  }

  protected run(program: string, ...args: string[]) {
    return promisify(execFile)(program, args, this.options);
  }

  protected write(name: string, text: string) {
    writeFileSync(join(this.folder, name), text);
    return join(this.folder, name);
  }

  private get options() {
    // Without the caller's PGHOST, MYSQL_HOST and the like, which name other servers.
    const { PATH, LD_LIBRARY_PATH } = process.env;
    return {
      ...owner,
      cwd: this.folder,
      env: { PATH, LD_LIBRARY_PATH, TMPDIR: this.folder, PGPASSWORD: PASSWORD },
    };
  }
}
