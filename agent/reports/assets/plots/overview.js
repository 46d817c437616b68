// The part as measured, as a still drawing: for paper, and for a browser without WebGL.
import { colourKey, reachOf, shadeOf } from "./colours.js";
import { drawNames } from "./names.js";
import { painted } from "./paint.js";
import { keyBelow, put, triples } from "./paper.js";
import { roughPose } from "./rough_pose.js";
import { drawOutline, drawSides } from "./still.js";
import { inPlan } from "./vectors.js";

/** With `allSides`, more drawings follow if the part hides a feature in the first. */
export function drawOverview(container, scene, bodies, allSides = false) {
  const pose = scene.pose ?? roughPose(bodies, scene.clouds);
  const own = (point) => (pose ? inPlan(point, pose) : point);
  const clouds = scene.clouds.map((cloud) => ({ ...cloud, points: triples(cloud.points).map(own) }));
  const points = clouds.flatMap((cloud) => cloud.points);
  const subject = { points, up: upOf(pose), bodies: pose && bodies, outlines: pose ? scene.outlines : [] };
  const hasPart = Boolean(subject.bodies?.part);
  const reach = reachOf(clouds);
  const paints = hasPart ? clouds.map((cloud) => painted(bodies, cloud, reach)).filter(Boolean) : [];
  const [datums, held] = firmestFrame(scene.frames);
  const contacts = Object.values(held?.contacts ?? {}).flat().map(own);

  function dress(svg, { at, shows, overlay }) {
    paints.forEach(overlay);
    if (!hasPart) for (const outline of subject.outlines) drawOutline(svg, outline, at);
    for (const cloud of clouds) {
      const dense = cloud.points.length > 100;
      cloud.points.forEach((point, i) => {
        const [cx, cy] = at(point);
        const fill = cloud.deviations ? shadeOf(cloud.deviations[i], reach) : "#9aa5b1";
        if (shows(point)) put(svg, "circle", { class: dense ? "speck" : "spot", cx, cy, r: dense ? 1.8 : 2.6, fill });
      });
    }
    for (const [cx, cy] of contacts.filter(shows).map(at)) put(svg, "circle", { class: "peak", cx, cy, r: 5.5 });
    const named = clouds.map(({ feature, points }) => ({ feature, places: points.filter(shows).map(at) }));
    drawNames(svg, named);
    return named.filter(({ places }) => !places.length).map(({ feature }) => feature);
  }

  const frame = put(d3.select(container), "figure", { class: "plot overview" });
  drawSides(frame, allSides && put(d3.select(container), "div", { class: "sides" }), subject, dress);
  const key = keyBelow(frame);
  key("", `${scene.count.toLocaleString("en")} points${reach ? ", each against its feature's fit" : ""}`);
  if (contacts.length) key("peak", `contacts of ${datums}`);
  if (subject.bodies?.fixtures.length) key("fixture", "fixtures");
  if (pose && !scene.pose) key("", "the part is placed roughly");
  if (subject.bodies?.thinned) key("", "the model is drawn simplified");
  key("hint", "drag to turn");
  if (reach) colourKey(frame, reach, scene.unit);
}

/** The `[key, frame]` that leaves the least freedom, and so says best how the part lies. */
export const firmestFrame = (frames) => d3.least(Object.entries(frames), ([, frame]) => frame.free) ?? [];

/** The plan's axis that stood upright on the machine. A part that was scanned lying anyhow gets Z. */
function upOf(pose) {
  const up = pose?.[2].slice(0, 3).map((value) => (Math.abs(value) > 0.995 ? Math.sign(value) : 0));
  return up?.some(Boolean) ? up : [0, 0, 1];
}
