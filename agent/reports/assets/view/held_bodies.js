// The parts that this page has fetched. The server sends each once, however many runs show it.
import { get, runPath } from "../app/api.js";
import { unpackBodies } from "../plots/bodies.js";

const MOST_HELD = 4;
let held = [];
let latest = Promise.resolve();

/** Null if the server has no model of this run: the view then draws outlines. */
export function bodiesOfRun(runId) {
  // In turn, so that each request knows what the one before has brought.
  return (latest = latest.then(() => fetchBodies(runId)).catch(() => null));
}

async function fetchBodies(runId) {
  const known = new URLSearchParams(held.map(({ digest }) => ["held", digest]));
  const packed = await get(`${runPath(runId)}/bodies?${known}`);
  if (!packed) return null;
  const bodies = held.find(({ digest }) => digest === packed.digest) ?? unpackBodies(packed);
  held = [bodies, ...held.filter((other) => other !== bodies)].slice(0, MOST_HELD);
  return bodies;
}
