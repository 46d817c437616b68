// The canvas, its camera and its labels. It draws only when something has changed.
import CameraControls from "../vendor/camera-controls.module.min.js";
import * as THREE from "../vendor/three.module.min.js";
import { Detail, drawsInSoftware } from "./detail.js";

CameraControls.install({ THREE });
const FROM = new THREE.Vector3(0.42, -0.68, 0.6).normalize();
const REST_MS = 500;
const STILL = matchMedia("(prefers-reduced-motion: reduce)");

export class Stage {
  #camera = new THREE.PerspectiveCamera(24);
  #scene = new THREE.Scene();
  #labelLayer = Object.assign(document.createElement("div"), { className: "labels" });
  #labels = [];
  #box = new THREE.Box3();
  #handled = false;
  #lastFrame = null;
  #detail = new Detail();
  #resting;

  /** Null where the browser has no WebGL 2. */
  static in(container) {
    const canvas = document.createElement("canvas");
    // Smooth edges double the work where there is no graphics card.
    const context = canvas.getContext("webgl2", { antialias: !drawsInSoftware() });
    return context && new Stage(container, new THREE.WebGLRenderer({ canvas, context, alpha: true }));
  }

  constructor(container, renderer) {
    this.renderer = renderer;
    container.append(renderer.domElement, this.#labelLayer);
    this.#camera.up.set(0, 0, 1);
    this.controls = new CameraControls(this.#camera, renderer.domElement);
    this.controls.dollyToCursor = true;
    this.controls.addEventListener("control", () => {
      this.#handled = true;
      this.#wake();
    });
    renderer.domElement.addEventListener("webglcontextrestored", () => this.#wake());
    new ResizeObserver(() => this.#resize(container)).observe(container);
  }

  /** Replaces all that is shown. The camera keeps `box` in view until somebody takes hold of it. */
  show(objects, labels, box) {
    for (const old of this.#scene.children) if (!objects.includes(old)) old.traverse((part) => part.geometry?.dispose());
    this.#scene.clear();
    for (const object of objects) this.#scene.add(object);
    this.#labels = labels.map(({ text, kind, at }) => {
      return { at, element: Object.assign(document.createElement("span"), { textContent: text, className: kind }) };
    });
    this.#labelLayer.replaceChildren(...this.#labels.map(({ element }) => element));
    const elsewhere = !box.isEmpty() && !box.intersectsBox(this.#box);
    if (!box.isEmpty()) this.#box = box;
    if (elsewhere || !this.#handled) this.reset(!elsewhere);
    this.#wake();
  }

  reset(gliding = true) {
    this.#handled = false;
    if (this.#box.isEmpty()) return;
    const center = this.#box.getCenter(new THREE.Vector3());
    const distance = this.#distanceToFit(center) || 1;
    Object.assign(this.#camera, { near: distance / 200, far: distance * 50 }).updateProjectionMatrix();
    Object.assign(this.controls, { minDistance: distance / 100, maxDistance: distance * 10 });
    this.controls.normalizeRotations();
    this.controls.setLookAt(...center.clone().addScaledVector(FROM, distance), ...center, gliding && !STILL.matches);
    this.#wake();
  }

  #distanceToFit(center) {
    const { aspect, fov, up } = this.#camera;
    const toView = new THREE.Matrix4().lookAt(FROM, new THREE.Vector3(), up).transpose();
    const slope = 0.92 * Math.tan(THREE.MathUtils.degToRad(fov / 2));
    const sides = [..."xyz"].map((axis) => [this.#box.min[axis], this.#box.max[axis]]);
    return d3.max(d3.cross(...sides), (corner) => {
      const { x, y, z } = new THREE.Vector3(...corner).sub(center).applyMatrix4(toView);
      return z + Math.max(Math.abs(x) / aspect, Math.abs(y)) / slope;
    });
  }

  #resize({ clientWidth: width, clientHeight: height }) {
    if (!width || !height) return;
    this.renderer.setPixelRatio(Math.min(devicePixelRatio, 2));
    this.renderer.setSize(width, height, false);
    Object.assign(this.#camera, { aspect: width / height }).updateProjectionMatrix();
    if (!this.#handled) this.reset(false);
    this.#wake();
  }

  #wake() {
    if (this.#lastFrame !== null) return;
    this.#lastFrame = performance.now();
    requestAnimationFrame(() => this.#draw());
  }

  #draw() {
    const moving = this.controls.update((performance.now() - this.#lastFrame) / 1000);
    this.#lastFrame = null;
    clearTimeout(this.#resting);
    const thinned = this.#render(true);
    if (thinned) this.#resting = setTimeout(() => this.#render(false), REST_MS);
    this.#detail.time(thinned);
    for (const { at, element } of this.#labels) {
      const { x, y, z } = at.clone().project(this.#camera);
      element.hidden = z > 1;
      Object.assign(element.style, { left: `${50 + 50 * x}%`, top: `${50 - 50 * y}%` });
    }
    if (moving) this.#wake();
  }

  /** Says whether points were left out. */
  #render(inMotion) {
    const thinned = this.#detail.apply(this.#scene, inMotion);
    this.renderer.render(this.#scene, this.#camera);
    return thinned;
  }
}
