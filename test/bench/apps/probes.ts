import { Session } from 'node:inspector/promises';

const inspector = new Session();

// Sampled, because the peak that Linux records for a process starts at its parent's size.
let peak = 0;
const sampleMemory = () => (peak = Math.max(peak, process.memoryUsage.rss()));

const probes = {
  /** The resident size now. From here on it is sampled for `peakMemory`. */
  watchMemory() {
    setInterval(sampleMemory, 5).unref();
    return sampleMemory();
  },

  peakMemory: sampleMemory,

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
