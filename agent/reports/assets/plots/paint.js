// A feature's deviations as colours on its faces. Far from any point, a face keeps the colour of the part.
import { TONES } from "./bodies.js";
import { shadeOf } from "./colours.js";
import { blend, crossOf, minus, tripleAt } from "./vectors.js";

// A dense scan covers its faces by itself.
const MOST_PAINTED_POINTS = 1500;
const MOST_PAINTED_PAIRS = 3e7;
// So that a wall does not take the colour of the wall opposite.
const ACROSS_A_GAP = 8;

/** A mesh with `colours`, to be drawn over the part; or null. `points` are in plan coordinates. */
export function painted(bodies, { feature, points, deviations }, reach) {
  const [numbers, count] = [bodies.trianglesOf(feature), points.length];
  if (!deviations || !numbers.length || count < 3) return null;
  if (count > MOST_PAINTED_POINTS || count * numbers.length > MOST_PAINTED_PAIRS) return null;
  const { vertices, normals, triangles } = bodies.part;
  const cornerOf = (vertex) => [...tripleAt(vertices, vertex), ...tripleAt(normals, vertex)];
  const whole = numbers.map((number) => tripleAt(triangles, number).map(cornerOf));
  const area = d3.sum(whole, ([a, b, c]) => Math.hypot(...crossOf(minus(b, a), minus(c, a))) / 2);
  const even = Math.sqrt(area / count);
  const spacing = Math.max(typicalGap(points), 0.6 * even);
  const cell = Math.max(even / 4, Math.sqrt(area / 4000));
  if (!cell) return null;

  const pieces = [0, 1, 2].reduce((polygons, axis) => polygons.flatMap((polygon) => sliced(polygon, axis, cell)), whole);
  const [corners, fans] = [[], []];
  for (const piece of pieces) {
    for (let i = 2; i < piece.length; i++) fans.push(corners.length, corners.length + i - 1, corners.length + i);
    corners.push(...piece);
  }
  return {
    vertices: Float32Array.from(corners.flatMap((corner) => corner.slice(0, 3))),
    normals: Float32Array.from(corners.flatMap((corner) => corner.slice(3))),
    colours: Uint8Array.from(corners.flatMap((corner) => colourAt(corner, points, deviations, spacing, reach))),
    triangles: Uint32Array.from(fans),
  };
}

function typicalGap(points) {
  const some = points.filter((_, index) => index % Math.ceil(points.length / 40) === 0);
  return d3.median(some, (point) => d3.min(points, (other) => Math.hypot(...minus(point, other)) || undefined)) ?? 0;
}

/** Cuts a convex polygon wherever this coordinate is a multiple of `cell`. */
function sliced(polygon, axis, cell) {
  const [low, high] = d3.extent(polygon, (corner) => corner[axis]);
  const pieces = [];
  let rest = polygon;
  for (let step = Math.floor(low / cell) + 1; step * cell < high; step++) {
    const [below, above] = [[], []];
    rest.forEach((corner, i) => {
      const next = rest[(i + 1) % rest.length];
      const [from, to] = [corner[axis] - step * cell, next[axis] - step * cell];
      (from < 0 ? below : above).push(corner);
      if (from < 0 === to < 0) return;
      const cut = blend(corner, to / (to - from), next, from / (from - to));
      below.push(cut);
      above.push(cut);
    });
    pieces.push(below);
    rest = above;
  }
  return [...pieces, rest].filter((piece) => piece.length > 2);
}

/** Shepard's weighted mean, which never exceeds what was measured. */
function colourAt([x, y, z, nx, ny, nz], points, deviations, spacing, reach) {
  let [sum, weights, nearest] = [0, 0, Infinity];
  for (let i = 0; i < points.length; i++) {
    const dx = points[i][0] - x, dy = points[i][1] - y, dz = points[i][2] - z;
    const squared = (dx * dx + dy * dy + dz * dz + ACROSS_A_GAP * (dx * nx + dy * ny + dz * nz) ** 2) / spacing ** 2;
    const weight = 1 / (squared + 0.1) ** 3;
    sum += weight * deviations[i];
    weights += weight;
    nearest = Math.min(nearest, squared);
  }
  const { r, g, b } = shadeOf(sum / weights, reach);
  const faded = Math.max(0, Math.min(1, 2 * (Math.sqrt(nearest) - 1.3)));
  return blend([r, g, b], 1 - faded, TONES.part, faded);
}
