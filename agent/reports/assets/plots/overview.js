// The whole part as a still drawing: for paper, and for a browser without WebGL.
import { colourKey, reachOf, shadeOf } from "./colours.js";
import { keyBelow, label, put, sheet, triples } from "./paper.js";

// Seen from the front right and above, as the 3D view starts.
const SEEN = { right: [0.848, 0.53, 0], up: [-0.265, 0.424, 0.866] };

export function drawOverview(container, scene) {
  const [width, height, margin] = [700, 330, 26];
  const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
  const flat = (point) => [dot(point, SEEN.right), -dot(point, SEEN.up)];
  const upright = (point) => flat(scene.pose ? inPlan(point, scene.pose) : point);
  const outlines = (scene.pose ? scene.outlines : []).map((o) => ({ ...o, rings: o.rings.map((r) => triples(r).map(flat)) }));
  const clouds = scene.clouds.map((cloud) => ({ ...cloud, places: triples(cloud.points).map(upright) }));

  const all = [...outlines.flatMap((outline) => outline.rings.flat()), ...clouds.flatMap((cloud) => cloud.places)];
  const [across, down] = [0, 1].map((axis) => d3.extent(all, (place) => place[axis]));
  const scale = Math.min((width - 2 * margin) / (across[1] - across[0] || 1), (height - 2 * margin) / (down[1] - down[0] || 1));
  const at = ([x, y]) => [width / 2 + (x - d3.mean(across)) * scale, height / 2 + (y - d3.mean(down)) * scale];

  const frame = put(d3.select(container), "figure", { class: "plot overview" });
  const svg = sheet(frame, width, height, "the measured points on the part");
  for (const { rings, skin } of outlines) {
    const shapes = skin === "tube" ? [d3.polygonHull(rings.flat()) ?? [], ...rings] : rings;
    shapes.forEach((shape, index) => {
      const isSkin = skin === "flat" || (skin === "tube" && index === 0);
      put(svg, isSkin ? "polygon" : "polyline", { class: "nominal", points: shape.map(at).join(" ") });
    });
  }
  const reach = reachOf(clouds);
  for (const { places, deviations } of clouds) {
    const dense = places.length > 100;
    places.map(at).forEach(([cx, cy], i) => {
      const fill = deviations ? shadeOf(deviations[i], reach) : "#9aa5b1";
      put(svg, "circle", { class: dense ? "speck" : "spot", cx, cy, r: dense ? 1.8 : 3, fill });
    });
  }
  const [datums, held] = firmestFrame(scene.frames);
  const contacts = Object.values(held?.contacts ?? {}).flat();
  for (const [cx, cy] of contacts.map(upright).map(at)) put(svg, "circle", { class: "peak", cx, cy, r: 6 });
  nameFeatures(svg, clouds.map(({ feature, places }) => ({ feature, places: places.map(at) })));
  [..."XYZ"].forEach((name, axis) => {
    const [x, y] = [SEEN.right[axis], -SEEN.up[axis]];
    put(svg, "path", { class: "crosshair", d: `M20 ${height - 30}l${30 * x} ${30 * y}` });
    label(svg, name, 20 + 39 * x, height - 30 + 39 * y);
  });
  const key = keyBelow(frame);
  key("", `${scene.count.toLocaleString("en")} points${reach ? ", each against its feature's fit" : ""}`);
  if (contacts.length) key("peak", `contacts of ${datums}`);
  if (reach) colourKey(frame, reach, scene.unit);
}

/** The `[key, frame]` that leaves the least freedom, and so says best how the part lies. */
export const firmestFrame = (frames) => d3.least(Object.entries(frames), ([, frame]) => frame.free) ?? [];

/** Each name stands over the topmost of its points that has room; with none, it is left out. */
function nameFeatures(svg, clouds) {
  const taken = [];
  for (const { feature, places } of clouds) {
    const half = 4 * feature.length;
    const isFree = ([x, y]) => taken.every((t) => Math.abs(t.x - x) > t.half + half || Math.abs(t.y - y) > 14);
    const [x, y] = d3.least(places.filter(isFree), (place) => place[1]) ?? [];
    if (x === undefined) continue;
    taken.push({ x, y, half });
    label(svg, feature, x, y - 13, "middle", "callout");
  }
}

function inPlan(point, machineFromPlan) {
  return [0, 1, 2].map((column) => d3.sum(point, (x, row) => (x - machineFromPlan[row][3]) * machineFromPlan[row][column]));
}
