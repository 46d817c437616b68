// The nominal features as faint skins with edges, so that a few dozen points read as a part.
import { triples } from "../plots/paper.js";
import * as THREE from "../vendor/three.module.min.js";

function look(color, opacity) {
  const glass = { color, transparent: true, depthWrite: false };
  return {
    edge: new THREE.LineBasicMaterial({ ...glass, opacity: 0.85 }),
    skin: new THREE.MeshBasicMaterial({ ...glass, opacity, side: THREE.DoubleSide }),
  };
}
const USUAL = look("#7c8ba0", 0.11);
const CHOSEN = look("#3d84ea", 0.2);

export const matrixOf = (rows) => new THREE.Matrix4().set(...rows.flat());

export function outlineObject({ rings, skin }, machineFromPlan, chosen) {
  const { edge, skin: surface } = chosen ? CHOSEN : USUAL;
  const pose = matrixOf(machineFromPlan);
  const loops = rings.map((ring) => triples(ring).map((point) => new THREE.Vector3(...point).applyMatrix4(pose)));
  const geometry = (points) => new THREE.BufferGeometry().setFromPoints(points);
  const group = new THREE.Group().add(...loops.map((loop) => new THREE.Line(geometry(loop), edge)));
  if (skin === "none") return group;
  return group.add(new THREE.Mesh(geometry(skin === "tube" ? tube(...loops) : loops.flatMap(fan)), surface));
}

const fan = (loop) => d3.pairs(loop.slice(1, -1)).flatMap((pair) => [loop[0], ...pair]);

function tube(start, end) {
  return d3.range(start.length - 1).flatMap((i) => [start[i], start[i + 1], end[i], end[i], start[i + 1], end[i + 1]]);
}
