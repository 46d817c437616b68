// Shaded triangles and their edges as pixels, with a depth buffer. It needs no WebGL, and it prints.
import { AMBIENT, LIGHT } from "./bodies.js";
import { dotOf, tripleAt } from "./vectors.js";

const AROUND = d3.cross([-1, 0, 1], [-1, 0, 1]);

export class Raster {
  /** `place` takes a point to [x, y, depth] in pixels, and `turn` a direction to [right, up, toward the eye]. */
  constructor(width, height, place, turn) {
    Object.assign(this, { width, height, place, turn });
    this.image = new ImageData(width, height);
    this.depths = new Float32Array(width * height).fill(Infinity);
    this.owners = new Uint16Array(width * height);
    this.fills = 0;
    this.placed = new Map();
  }

  /** A mesh with one `colour`, or with `colours` at its vertices. One drawn `over` another gives some of its inner pixels. */
  fill(mesh, { over = false } = {}) {
    const { triangles, colour, colours } = mesh;
    const { width, height, depths, owners, image: { data } } = this;
    const owner = (this.fills += 1);
    const { places, lights } = this.#placed(mesh);
    const slack = over ? 0.5 : 0;
    const drawn = [];
    let count = 0;
    for (let t = 0; t < triangles.length; t += 3) {
      const i = triangles[t], j = triangles[t + 1], k = triangles[t + 2];
      const [ax, ay, az] = places[i], [bx, by, bz] = places[j], [cx, cy, cz] = places[k];
      const area = (bx - ax) * (cy - ay) - (by - ay) * (cx - ax);
      if (!(area < 0)) continue; // it faces away
      const left = Math.max(0, Math.ceil(Math.min(ax, bx, cx))), right = Math.min(width - 1, Math.max(ax, bx, cx));
      const top = Math.max(0, Math.ceil(Math.min(ay, by, cy))), bottom = Math.min(height - 1, Math.max(ay, by, cy));
      for (let y = top; y <= bottom; y++) {
        for (let x = left; x <= right; x++) {
          const u = ((bx - x) * (cy - y) - (by - y) * (cx - x)) / area;
          const v = ((cx - x) * (ay - y) - (cy - y) * (ax - x)) / area;
          const w = 1 - u - v;
          if (u < -1e-6 || v < -1e-6 || w < -1e-6) continue;
          const pixel = y * width + x, depth = u * az + v * bz + w * cz;
          if (depth > depths[pixel] + slack) continue;
          if (!over) depths[pixel] = depth;
          else if (count++ % 23 === 0) drawn.push([x, y]);
          owners[pixel] = owner;
          const light = u * lights[i] + v * lights[j] + w * lights[k];
          for (let c = 0; c < 3; c++) {
            data[4 * pixel + c] = light * (colour?.[c] ?? u * colours[3 * i + c] + v * colours[3 * j + c] + w * colours[3 * k + c]);
          }
          data[4 * pixel + 3] = 255;
        }
      }
    }
    const isInner = (room) => ([x, y]) => AROUND.every(([dx, dy]) => owners[(y + room * dy) * width + x + room * dx] === owner);
    return [16, 8, 3, 1, 0].map((room) => drawn.filter(isInner(room))).find((inner) => inner.length) ?? [];
  }

  stroke(mesh, colour) {
    const { edges } = mesh;
    const { places } = this.#placed(mesh);
    const ink = [...colour, 255];
    for (let e = 0; e < edges.length; e += 2) {
      const [ax, ay, az] = places[edges[e]], [bx, by, bz] = places[edges[e + 1]];
      const steps = Math.min(20_000, Math.ceil(Math.max(Math.abs(bx - ax), Math.abs(by - ay), 1)));
      for (let step = 0; step <= steps; step++) {
        const share = step / steps;
        const x = Math.round(ax + share * (bx - ax)), y = Math.round(ay + share * (by - ay));
        if (this.#holds(x, y) && this.shows([x, y, az + share * (bz - az)], 1.5)) this.image.data.set(ink, 4 * (y * this.width + x));
      }
    }
  }

  /** Darkens where a round face turns out of sight, which is no edge of the model. */
  outline(colour) {
    const { width, depths, image: { data } } = this;
    for (let pixel = width; pixel < depths.length - width; pixel++) {
      const twice = 2 * depths[pixel];
      const drop = Math.max(depths[pixel - 1] + depths[pixel + 1] - twice, depths[pixel - width] + depths[pixel + width] - twice);
      if (drop > 12 && twice < Infinity) data.set(colour, 4 * pixel);
    }
  }

  /** Whether nothing lies more than `slack` pixels in front of this place, or of one beside it. */
  shows([x, y, depth], slack) {
    const { width, depths } = this;
    if (!this.#holds(x - 1, y - 1) || !this.#holds(x + 1, y + 1)) return true;
    const at = Math.round(y) * width + Math.round(x);
    return depth - slack <= Math.max(depths[at], depths[at - 1], depths[at + 1], depths[at - width], depths[at + width]);
  }

  #holds(x, y) {
    return x >= 0 && y >= 0 && x <= this.width - 1 && y <= this.height - 1;
  }

  #placed({ vertices, normals }) {
    if (!this.placed.has(vertices)) {
      const all = d3.range(vertices.length / 3);
      const lightAt = (i) => AMBIENT + (1.06 - AMBIENT) * Math.max(0, dotOf(this.turn(tripleAt(normals, i)), LIGHT));
      this.placed.set(vertices, { places: all.map((i) => this.place(tripleAt(vertices, i))), lights: all.map(lightAt) });
    }
    return this.placed.get(vertices);
  }
}
