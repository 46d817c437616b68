// The parts that this page has fetched. The server sends each once, however many runs show it.
import { get, runPath } from "../app/api.js";
import { unpackBodies } from "../plots/bodies.js";

const MOST_HELD = 4;
let held = [];

/** Null if the server has no model of this run: the view then draws outlines. */
export async function bodiesOfRun(runId) {
  const offered = held;
  const known = new URLSearchParams(offered.map(({ digest }) => ["held", digest]));
  const packed = await get(`${runPath(runId)}/bodies?${known}`).catch(() => null);
  if (!packed) return null;
  const bodies = [...held, ...offered].find(({ digest }) => digest === packed.digest) ?? unpackBodies(packed);
  held = [bodies, ...held.filter((other) => other !== bodies)].slice(0, MOST_HELD);
  return bodies;
}
