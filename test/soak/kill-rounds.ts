import { setTimeout as sleep } from 'node:timers/promises';
import { madePackages, seededRandom } from '../support/made-packages.js';
import { JOBS } from './jobs.js';
import { expectPromisesKept, makeSharedWorld, makeWorld, playRound } from './rounds.js';

function kill({ user }, { child }, victim) {
  const daemonFile = `${user.env.VAULT_HOME}/daemon.json`;
  if (victim !== 'client') process.kill(user.readJson(daemonFile).pid, 'SIGKILL');
  if (victim !== 'daemon') child.kill('SIGKILL');
}

/**
 * Kills at seeded moments until `kills` of them have met a command at work, and gives their count
 * for each job. A job's first round is left alone, to learn how long it takes, unless `durations`
 * has that from another home.
 */
export async function playKillRounds({
  seed,
  kills,
  packagesEach,
  isShared,
  jobs = Object.keys(JOBS),
  durations = {},
}) {
  const world = await (isShared ? makeSharedWorld() : makeWorld());
  const random = seededRandom(seed);
  const hits = Object.fromEntries(jobs.map((name) => [name, 0]));
  for (let round = 0, total = 0; total < kills; round++) {
    const name = jobs[total % jobs.length];
    const { victims } = JOBS[name];
    const victim = durations[name] && victims[Math.floor(random() * victims.length)];
    // The first part of a run is Node's start, where a kill shows nothing.
    const delay = (0.15 + 0.85 * random()) * durations[name];
    const disturb = async (command) => {
      const running = world.user.vault(...command);
      await Promise.race([sleep(delay), running]);
      const isAtWork = running.child.exitCode === null;
      kill(world, running, victim);
      hits[name] += Number(isAtWork);
      total += Number(isAtWork);
      // A kill that came too late makes the later ones come sooner.
      durations[name] = isAtWork ? durations[name] * 1.05 : delay;
      return running;
    };
    const made = madePackages({ vendor: `r${round}`, count: packagesEach, size: 20_000 });
    const duration = await playRound(world, JOBS[name], made, victim && disturb).catch((cause) => {
      const fault = victim ? `${victim} killed after ${Math.round(delay)} ms` : 'no kill';
      throw new Error(`Seed ${seed}, round ${round}: ${name}, ${fault}`, { cause });
    });
    durations[name] ??= duration;
  }
  await expectPromisesKept(world);
  return hits;
}
