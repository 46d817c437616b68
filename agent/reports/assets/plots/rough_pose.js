// Where to draw the part for a run that has no whole frame: one under way, or one that ended early.
import { triples } from "./paper.js";
import { boundsOf, inPlan, isWithin, minus, tripleAt } from "./vectors.js";

const AT_THE_ORIGIN = d3.range(4).map((row) => d3.range(4).map((column) => Number(row === column)));
const ROUGHLY = 0.04; // of the part's size

/** The first of `guesses`, or else the machine's origin, that puts each feature's points by its faces, if any does. */
export function roughPose(bodies, clouds, guesses = []) {
  if (!bodies?.part) return undefined;
  const { vertices, triangles } = bodies.part;
  const whole = boundsOf(triples(vertices));
  const margin = ROUGHLY * Math.hypot(...minus(...whole));
  const placed = clouds.map(({ feature, points }) => {
    const corners = bodies.trianglesOf(feature).flatMap((number) => tripleAt(triangles, number));
    const bounds = corners.length ? boundsOf(corners.map((vertex) => tripleAt(vertices, vertex))) : whole;
    return { bounds, points: triples(points.slice(0, 150)) };
  });
  const fits = (pose) => placed.every(({ bounds, points }) => points.every((point) => isWithin(inPlan(point, pose), bounds, margin)));
  return [...guesses, AT_THE_ORIGIN].find((pose) => pose && fits(pose));
}
