// The part and its fixtures, unpacked from what agent/reports/plots/bodies.py gives. Plan coordinates.
import { triples } from "./paper.js";
import { boundsOf, crossOf, isWithin, minus, tripleAt, unitOf } from "./vectors.js";

export const TONES = {
  part: [204, 211, 220],
  fixture: [176, 169, 158],
  edge: [52, 62, 76],
  named: [176, 206, 244],
  chosen: [255, 196, 84],
  unreached: [240, 62, 74],
};
/** Toward the light: to the right, up, and toward the eye. */
export const LIGHT = unitOf([-0.3, 0.5, 0.81]);
export const AMBIENT = 0.58;

export function unpackBodies({ digest, part, fixtures, faces, thinned }) {
  const runs = new Map(faces);
  const bodies = { digest, thinned, part: part && unpackMesh(part), fixtures: fixtures.map(unpackMesh) };
  /** The numbers of the part's triangles that are this feature's. */
  bodies.trianglesOf = (feature) => {
    const ends = runs.get(feature) ?? [];
    return d3.range(0, ends.length, 2).flatMap((i) => d3.range(ends[i], ends[i + 1]));
  };
  return bodies;
}

/** What a picture must hold: these points, the part, and the fixtures close to them, but not a whole table. */
export function framedPoints(bodies, points) {
  const own = [...points, ...triples(bodies?.part?.vertices ?? [])];
  const bounds = boundsOf(own);
  const margin = 0.25 * Math.hypot(...minus(...bounds));
  const held = (bodies?.fixtures ?? []).flatMap(({ vertices }) => triples(vertices));
  return own.concat(held.filter((point) => isWithin(point, bounds, margin)));
}

/** Some triangles of a mesh in one colour, to be drawn over it. */
export function tinted(mesh, numbers, colour) {
  return { ...mesh, triangles: Uint32Array.from(numbers.flatMap((number) => tripleAt(mesh.triangles, number))), colour };
}

function unpackMesh(packed) {
  const bytes = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)).buffer;
  const vertices = new Float32Array(bytes(packed.vertices));
  const Index = vertices.length / 3 <= 2 ** 16 ? Uint16Array : Uint32Array;
  const [triangles, edges] = [packed.triangles, packed.edges].map((text) => new Index(bytes(text)));
  const normals = new Float32Array(vertices.length);
  for (const corners of triples(triangles)) {
    const [a, b, c] = corners.map((corner) => tripleAt(vertices, corner));
    const normal = crossOf(minus(b, a), minus(c, a));
    for (const corner of corners) normal.forEach((value, axis) => (normals[3 * corner + axis] += value));
  }
  for (let i = 0; i < normals.length / 3; i++) normals.set(unitOf(tripleAt(normals, i)), 3 * i);
  return { vertices, normals, triangles, edges };
}
