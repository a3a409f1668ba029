import { Session } from 'node:inspector/promises';

const inspector = new Session();

const probes = {
  /** Microseconds, in all threads. */
  processorTime() {
    const { user, system } = process.cpuUsage();
    return { time: user + system };
  },

  async startProfile() {
    inspector.connect();
    await inspector.post('Profiler.enable');
    return inspector.post('Profiler.start');
  },

  async stopProfile() {
    const { profile } = await inspector.post('Profiler.stop');
    inspector.disconnect();
    return profile;
  },
};

/** Lets the harness look into this process without a route. */
export function answerProbes() {
  process.on('message', async (name: keyof typeof probes) => process.send!(await probes[name]()));
}
