// The script of `check --report`: the part with its names, the touches and the path.
import { TONES, tinted, unpackBodies } from "./bodies.js";
import { drawNames } from "./names.js";
import { keyBelow, put, triples } from "./paper.js";
import { areaOf, drawOutline, drawSides } from "./still.js";
import { blend, minus, tripleAt } from "./vectors.js";

const planned = JSON.parse(document.getElementById("pictures").textContent);
const solids = planned.bodies && unpackBodies(planned.bodies);
const legs = planned.legs.map((leg) => ({ ...leg, path: triples(leg.path), touches: triples(leg.touches) }));
// What cannot be reached chooses first where its name stands.
const features = d3.sort(planned.features, ({ unreached }) => !unreached).map((feature) => ({
  ...feature,
  kind: feature.unreached ? "unreached" : "",
  triangles: solids?.trianglesOf(feature.feature) ?? [],
  outline: planned.outlines.find((outline) => outline.feature === feature.feature),
}));
const choices = [
  { text: "the whole run", legs },
  { text: "no path", legs: [] },
  ...[...new Set([...legs, ...planned.features].map(({ feature }) => feature))].map((feature) => {
    return { text: feature ?? "finding the part", legs: legs.filter((leg) => leg.feature === feature), feature };
  }),
].slice(legs.length ? 0 : 1);
let choice = choices[0];

function dressPreview(svg, sight) {
  const inTurn = d3.sort(features, ({ feature }) => feature !== choice.feature);
  // Backward, so that the first lies on top where features share a face.
  const named = d3.reverse(inTurn).map((feature) => ({ ...feature, places: drawFeature(svg, feature, sight) })).reverse();
  const hidden = named.filter(({ places }) => !places.length);
  for (const each of hidden) if (each.unreached || each.feature === choice.feature) each.places = drawHidden(svg, each, sight);
  for (const leg of choice.legs) drawLeg(svg, leg, sight);
  drawNames(svg, named);
  return hidden.map(({ feature }) => feature);
}

/** Faintly, through the part. Gives places on it. */
function drawHidden(svg, { feature, kind, triangles }, { at }) {
  const corners = triangles.map((number) => tripleAt(solids.part.triangles, number).map((vertex) => at(tripleAt(solids.part.vertices, vertex))));
  put(svg, "path", { class: `hidden-face ${kind}`, d: areaOf(corners) });
  const own = triples(planned.features.find((each) => each.feature === feature).places).map(at);
  return corners.length ? corners.map((triangle) => [0, 1].map((axis) => d3.mean(triangle, (corner) => corner[axis]))) : own;
}

/** Gives the places where it shows. */
function drawFeature(svg, { feature, kind, triangles, outline, places }, { at, shows, overlay }) {
  const tone = TONES[kind || (feature === choice.feature ? "chosen" : "named")];
  if (triangles.length) return overlay(tinted(solids.part, triangles, tone));
  const seen = triples(places).filter(shows).map(at);
  if (outline) drawOutline(svg, outline, at, kind || (feature === choice.feature ? "chosen" : ""));
  else for (const [cx, cy] of seen) put(svg, "circle", { class: `place ${kind}`, cx, cy, r: kind ? 3 : 1.5 });
  return seen;
}

function drawLeg(svg, { feature, path, touches, axis }, { at, shows }) {
  const kind = feature === null ? "finding" : "";
  const pieces = d3.pairs(path).flatMap(([from, to]) => {
    const steps = Math.min(60, Math.ceil(Math.hypot(...blend(at(from), 1, at(to), -1)) / 4));
    const along = (step) => blend(from, 1 - step / steps, to, step / steps);
    return d3.range(steps).map((step) => ({ seen: shows(along(step + 0.5)), ends: [at(along(step)), at(along(step + 1))] }));
  });
  const isAlone = choice.feature !== undefined;
  for (const seen of isAlone ? [false, true] : [true]) {
    const d = pieces.filter((piece) => piece.seen === seen).map(({ ends }) => `M${ends.join("L")}`).join("");
    put(svg, "path", { class: `route ${kind} ${seen ? "" : "behind"} ${isAlone ? "alone" : ""}`, d });
  }
  const dots = (points) => points.map((point) => `M${at(point)}h0`).join("");
  if (isAlone) put(svg, "path", { class: `touch ${kind} behind`, d: dots(touches.filter((touch) => !shows(touch))) });
  put(svg, "path", { class: `touch ${kind}`, d: dots(touches.filter(shows)) });
  if (isAlone && touches.length) {
    const ball = d3.least(path, (point) => Math.hypot(...minus(point, touches[0])));
    const length = 70 / Math.max(...[[1, 0, 0], [0, 1, 0], [0, 0, 1]].map((way) => Math.hypot(...blend(at(way), 1, at([0, 0, 0]), -1))));
    put(svg, "path", { class: "stylus", d: `M${at(ball)}L${at(blend(ball, 1, axis, length))}` });
  }
}

const subject = {
  bodies: solids,
  outlines: planned.outlines,
  up: planned.up,
  points: [...legs.flatMap((leg) => leg.path), ...(solids?.part ? [] : features.flatMap(({ places }) => triples(places)))],
};
const drawing = put(d3.select("#overview"), "figure", { class: "plot overview" });
const redraw = drawSides(drawing, d3.select("#sides"), subject, dressPreview);
const legend = keyBelow(drawing);
if (solids?.part) legend("named", "features");
if (features.some(({ unreached }) => unreached)) legend("unreached", "out of reach, pale where the part hides it");
if (solids?.fixtures.length) legend("fixture", "fixtures");
if (legs.length) legend("route", "path and touches");
if (legs.some(({ feature }) => feature === null)) legend("finding", "finding the part");
if (solids?.thinned) legend("", "the model is drawn simplified");
legend("hint", "drag to turn; Ctrl and the wheel zoom; Shift and drag pans");

const chooser = d3.select("#shown").on("change", ({ target }) => {
  choice = choices[target.selectedIndex];
  redraw();
});
chooser.selectAll("option").data(choices).join("option").text(({ text }) => text);
