// The part and its fixtures, shaded and with their edges.
import { AMBIENT, LIGHT, TONES, tinted } from "../plots/bodies.js";
import { painted } from "../plots/paint.js";
import { triples } from "../plots/paper.js";
import { inPlan, tripleAt } from "../plots/vectors.js";
import * as THREE from "../vendor/three.module.min.js";
import { matrixOf } from "./outlines.js";

/** `sunk` moves it away from the eye: paint lies over the part, and edges over both. */
function shading(sunk) {
  return new THREE.ShaderMaterial({
    uniforms: { toLight: { value: new THREE.Vector3(...LIGHT) } },
    vertexColors: true,
    polygonOffset: true,
    polygonOffsetFactor: sunk,
    polygonOffsetUnits: 4 * sunk,
    vertexShader: `
      uniform vec3 toLight;
      varying vec3 shade;
      void main() {
        shade = color * mix(${AMBIENT}, 1.06, max(0.0, dot(normalize(normalMatrix * normal), toLight)));
        gl_Position = projectionMatrix * modelViewMatrix * vec4(position, 1.0);
      }`,
    fragmentShader: "varying vec3 shade; void main() { gl_FragColor = vec4(shade, 1.0); }",
  });
}
const [BODY, PAINT] = [shading(2), shading(1)];
const EDGE = new THREE.LineBasicMaterial({ color: `rgb(${TONES.edge})`, transparent: true, opacity: 0.7, depthWrite: false });
const made = new WeakMap();

/** The same object for the same bodies, so that a live run sends them to the graphics card once. */
export function bodiesObject(bodies, pose) {
  if (!made.has(bodies)) {
    const meshes = bodies.fixtures.map((fixture) => ({ ...fixture, colour: TONES.fixture }));
    if (bodies.part) meshes.push({ ...bodies.part, colour: TONES.part });
    const parts = meshes.flatMap((mesh) => {
      const skin = meshObject(mesh, BODY);
      const edges = new THREE.BufferGeometry().setAttribute("position", skin.geometry.attributes.position);
      return [skin, new THREE.LineSegments(edges.setIndex(new THREE.BufferAttribute(mesh.edges, 1)), EDGE)];
    });
    made.set(bodies, { object: new THREE.Group().add(...parts), box: new THREE.Box3().setFromArray(bodies.part?.vertices ?? []) });
  }
  const { object, box } = made.get(bodies);
  return { object: placed(object, pose), box: box.clone().applyMatrix4(matrixOf(pose)) };
}

export function paintObject(bodies, cloud, reach, pose) {
  const mesh = painted(bodies, { ...cloud, points: triples(cloud.points).map((point) => inPlan(point, pose)) }, reach);
  return mesh && placed(meshObject(mesh, PAINT), pose);
}

export function tintObject(bodies, feature, pose) {
  const numbers = bodies.trianglesOf(feature);
  if (!numbers.length) return null;
  // With vertices of its own, so that its bounds are the feature's.
  const { vertices, normals, triangles, colour } = tinted(bodies.part, numbers, TONES.named);
  const own = (values) => Float32Array.from(Array.from(triangles, (vertex) => tripleAt(values, vertex)).flat());
  return placed(meshObject({ vertices: own(vertices), normals: own(normals), triangles: triangles.map((_, i) => i), colour }, PAINT), pose);
}

function meshObject({ vertices, normals, triangles, colour, colours }, material) {
  const geometry = new THREE.BufferGeometry().setIndex(new THREE.BufferAttribute(triangles, 1));
  geometry.setAttribute("position", new THREE.BufferAttribute(vertices, 3));
  geometry.setAttribute("normal", new THREE.BufferAttribute(normals, 3));
  geometry.setAttribute("color", new THREE.BufferAttribute(colours ?? Uint8Array.from(vertices, (_, i) => colour[i % 3]), 3, true));
  return new THREE.Mesh(geometry, material);
}

function placed(object, pose) {
  matrixOf(pose).decompose(object.position, object.quaternion, object.scale);
  return object;
}
