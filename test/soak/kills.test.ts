import { test } from 'vitest';
import { playKillRounds } from './kill-rounds.js';
import { IS_SHARED, KILLS, report, SEED } from './settings.js';

/** Each round verifies all that its home holds, so one home for all would take far longer. */
const KILLS_A_HOME = 28;
const HOMES_AT_ONCE = 4;

test(`${KILLS} kills lose nothing`, { timeout: 0 }, async () => {
  const count = Math.max(HOMES_AT_ONCE, Math.ceil(KILLS / KILLS_A_HOME));
  const kills = Math.ceil(KILLS / count);
  const homes = [];
  const durations = Array.from({ length: HOMES_AT_ONCE }, () => ({}));
  for (let home = 0; home < count; home++) {
    const lane = home % HOMES_AT_ONCE;
    // From 24 packages on, an install downloads for itself and unpacks on threads.
    const packagesEach = lane % 2 === 0 ? 25 : 15;
    const seed = `${SEED}/${home}`;
    const options = { seed, kills, packagesEach, durations: durations[lane], isShared: IS_SHARED };
    const play = () => playKillRounds(options).finally(() => report('Ended', { home }));
    homes.push(Promise.resolve(homes[home - HOMES_AT_ONCE]).then(play));
  }
  await Promise.allSettled(homes);
  const totals = {};
  for (const [job, hits] of (await Promise.all(homes)).flatMap(Object.entries)) {
    totals[job] = (totals[job] ?? 0) + hits;
  }
  report('Kills', totals);
});
