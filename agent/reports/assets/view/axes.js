// A datum reference frame's three axes.
import * as THREE from "../vendor/three.module.min.js";
import { matrixOf } from "./outlines.js";

// Over all else: a frame often has its origin inside the part.
const AXES = Object.entries({ X: "#e5484d", Y: "#2fa360", Z: "#3d84ea" }).map(([name, color], index) => ({
  name,
  direction: new THREE.Vector3().setComponent(index, 1),
  material: new THREE.MeshBasicMaterial({ color, transparent: true, depthTest: false }),
}));

export function axesOf(matrix, length) {
  const pose = matrixOf(matrix);
  const object = new THREE.Group();
  for (const { direction, material } of AXES) {
    const shaft = new THREE.CylinderGeometry(0.012, 0.012, 0.86, 8).translate(0, 0.43, 0);
    const head = new THREE.ConeGeometry(0.045, 0.16, 12).translate(0, 0.92, 0);
    const turn = new THREE.Quaternion().setFromUnitVectors(AXES[1].direction, direction);
    for (const shape of [shaft, head]) {
      object.add(new THREE.Mesh(shape.applyQuaternion(turn).scale(length, length, length).applyMatrix4(pose), material));
    }
  }
  const tip = (direction) => direction.clone().multiplyScalar(1.14 * length).applyMatrix4(pose);
  return { object, labels: AXES.map(({ name, direction }) => ({ text: name, kind: `axis-${name}`, at: tip(direction) })) };
}
