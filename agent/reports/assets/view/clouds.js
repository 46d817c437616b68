// Points as round dots of one size on the screen, coloured by their deviations.
import { shadeOf } from "../plots/colours.js";
import * as THREE from "../vendor/three.module.min.js";

const PLAIN = d3.rgb("#8b98a8");
const CONTACT = d3.rgb("#d633c4");

function dots(diameter, { rim = 1, hole = -1, opacity = 1 }) {
  const size = diameter * Math.min(devicePixelRatio, 2);
  return new THREE.ShaderMaterial({
    uniforms: { size: { value: size }, rim: { value: rim }, hole: { value: hole }, opacity: { value: opacity } },
    vertexColors: true,
    transparent: true,
    vertexShader: `
      uniform float size;
      varying vec3 shade;
      void main() {
        shade = color;
        gl_PointSize = size;
        // A little toward the eye, or the face that it lies on would cut it.
        gl_Position = projectionMatrix * vec4(${(1 - 0.0007 * diameter).toFixed(4)} * (modelViewMatrix * vec4(position, 1.0)).xyz, 1.0);
      }`,
    fragmentShader: `
      uniform float size, rim, hole, opacity;
      varying vec3 shade;
      void main() {
        float r = 2.0 * length(gl_PointCoord - 0.5), pixel = 2.0 / size;
        float cover = clamp(min(1.0 - r, r - hole) / pixel + 0.5, 0.0, 1.0);
        if (cover < 0.1) discard;
        gl_FragColor = vec4(mix(shade, shade * 0.35, smoothstep(rim - pixel, rim, r)), cover * opacity);
      }`,
  });
}

// The pale middle of the scale needs a dark rim to show on a light page; in a scan the rims would hide all.
const TOUCHED = dots(10, { rim: 0.85 });
const MANY = dots(6, { rim: 0.95 });
const SCANNED = dots(3.5, { rim: 2 });
const RINGS = dots(15, { rim: 2, hole: 0.75 });
const HIDDEN = Object.assign(dots(5, { rim: 1, opacity: 0.45 }), { depthFunc: THREE.GreaterDepth, depthWrite: false });

/** `points` is flat: x, y, z, x, ... Without `deviations` they are grey. On a model they leave its faces to be seen. */
export function cloudObject({ points, deviations }, reach, isOnModel) {
  const count = points.length / 3;
  const crowding = (count > 200) + (count > 2000) + (isOnModel ? 1 + !deviations : 0);
  const material = [TOUCHED, MANY, SCANNED][Math.min(crowding, 2)];
  return pointsOf(points, (index) => (deviations ? shadeOf(deviations[index], reach) : PLAIN), material);
}

/** Shows faintly those of a cloud's points that the part hides. */
export function hiddenPointsOf(cloud) {
  return Object.assign(new THREE.Points(cloud.geometry, HIDDEN), { renderOrder: -2 });
}

export function contactsObject(contacts) {
  return pointsOf(contacts.flat(), () => CONTACT, RINGS);
}

function pointsOf(points, shadeAt, material) {
  const colours = new Uint8Array(points.length);
  const positions = new Float32Array(points.length);
  // Shuffled, so that the first few are a fair sample for a picture in motion.
  const order = d3.shuffler(d3.randomLcg(0.5))(d3.range(points.length / 3));
  order.forEach((index, slot) => {
    const { r, g, b } = shadeAt(index);
    colours.set([r, g, b], 3 * slot);
    positions.set(points.slice(3 * index, 3 * index + 3), 3 * slot);
  });
  const geometry = new THREE.BufferGeometry();
  geometry.setAttribute("position", new THREE.BufferAttribute(positions, 3));
  geometry.setAttribute("color", new THREE.BufferAttribute(colours, 3, true));
  // Before the skins, whose glass then tints what lies behind it.
  return Object.assign(new THREE.Points(geometry, material), { renderOrder: -1 });
}
