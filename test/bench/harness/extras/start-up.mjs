import { withApps } from '../app.mjs';
import { figure } from '../report.mjs';
import { interleave } from '../rounds.mjs';
import { atMost } from '../targets.mjs';

export async function startUp(context) {
  const start = (resources) => () =>
    withApps(context, [{ app: 'extras/resources', resources }], (app) => app.startUp);
  const { many, none } = await interleave(context.options.rounds, { many: start(200), none: start(0) });
  return {
    ...atMost('start-up added by 200 resources', many.median - none.median, 1000, 'ms'),
    from: `${figure(many.median)} and ${figure(none.median)} ms`,
  };
}
