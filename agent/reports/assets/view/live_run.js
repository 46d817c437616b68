// The points of the run under way, coloured against the agent's provisional fits.

const MOST_POINTS = 40_000;

export class LiveRun {
  frames = {};
  outlines = [];
  /** Rises with every change. */
  version = 0;
  #features = new Map();

  constructor(id) {
    this.id = id;
  }

  hear(event) {
    this.version += 1;
    if (event.type === "frame") {
      this.frames = { ...this.frames, [event.datums.join("|")]: event };
      return;
    }
    Object.assign(this, { unit: event.units, feature: event.feature });
    if (event.undone) this.#feature(event.feature).points.splice(-event.undone);
    for (const [name, sample] of Object.entries(event.sample)) {
      this.#feature(name).points = this.#feature(name).points.concat(sample);
    }
    for (const [name, estimate] of Object.entries(event.estimates)) this.#feature(name).estimate = estimate;
    while (d3.sum(this.#features.values(), ({ points }) => points.length) > MOST_POINTS) {
      const largest = d3.greatest(this.#features.values(), ({ points }) => points.length);
      largest.points = largest.points.filter((_, index) => index % 2);
    }
  }

  clouds() {
    return [...this.#features].map(([feature, own]) => {
      own.cloud ??= { feature, points: own.points.flat(), deviations: deviationsOf(own.points, own.estimate) };
      return own.cloud;
    });
  }

  /** For changing it: its cloud is made anew. */
  #feature(name) {
    if (!this.#features.has(name)) this.#features.set(name, { points: [], estimate: null });
    return Object.assign(this.#features.get(name), { cloud: null });
  }
}

/** Toward the air and about their mean, which takes the ball's radius out. Null for other shapes. */
function deviationsOf(centres, estimate) {
  if (!estimate?.point || !["plane", "cylinder", "circle", "sphere"].includes(estimate.type)) return null;
  const [[px, py, pz], [ax, ay, az]] = [estimate.point, estimate.direction ?? [0, 0, 0]];
  const distances = centres.map(([x, y, z]) => {
    const along = (x - px) * ax + (y - py) * ay + (z - pz) * az;
    if (estimate.type === "plane") return along;
    return Math.hypot(x - px - along * ax, y - py - along * ay, z - pz - along * az) - estimate.diameter / 2;
  });
  const mean = d3.mean(distances);
  // The ball stands on the side of the air.
  return distances.map((distance) => (distance - mean) * (mean < 0 ? -1 : 1));
}
