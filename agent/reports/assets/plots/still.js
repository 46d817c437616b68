// A drawing of the part that needs no WebGL: its bodies as pixels, and all else as SVG over them.
import { TONES, framedPoints } from "./bodies.js";
import { label, put, sheet, triples } from "./paper.js";
import { Raster } from "./raster.js";
import { blend, boundsOf, crossOf, dotOf, minus, unitOf } from "./vectors.js";

export const STILL = { width: 700, height: 430, margin: 30 };
/** Angles in radians. The first is as the 3D view starts. */
const SIDES = [
  { name: "From the front and above", turn: 0.56, tilt: 0.62 },
  { name: "From behind and above", turn: 0.56 + Math.PI, tilt: 0.62 },
  { name: "From behind and below", turn: 0.56 + Math.PI, tilt: -0.62 },
  { name: "From the front and below", turn: 0.56, tilt: -0.62 },
];

/**
 * `subject` has `bodies`, `outlines`, `up`, and the `points` to keep in view, all in plan coordinates.
 * `dress` adds the rest: it gets the SVG layer and the sight, and gives the names of the features that are hidden.
 * Other sides go into `more`, each if it shows a feature that those before it hide. Gives a way to draw all again.
 */
export function drawSides(frame, more, subject, dress) {
  const drawn = [drawStill(frame, subject, SIDES[0], dress)];
  let { hidden } = drawn[0];
  for (const side of more ? SIDES.slice(1) : []) {
    if (!hidden.length) break;
    const figure = put(more, "figure", { class: "plot overview" });
    figure.append("figcaption").text(side.name);
    const still = drawStill(figure, subject, side, dress);
    const left = hidden.filter((name) => still.hidden.includes(name));
    if (left.length < hidden.length) drawn.push(still);
    else figure.remove();
    hidden = left;
  }
  return () => drawn.forEach(({ draw }) => draw());
}

function drawStill(frame, subject, from, dress) {
  const { width, height, margin } = STILL;
  const stack = put(frame, "div", { class: "still" });
  const canvas = stack.append("canvas").node();
  const svg = sheet(stack, width, height, `the part, ${from.name.toLowerCase()}`);
  const corners = subject.outlines.flatMap(({ rings }) => rings.flatMap(triples));
  const framed = framedPoints(subject.bodies, subject.points.concat(subject.bodies?.part ? [] : corners));
  const angles = { ...from };
  const first = axesSeen(subject.up, angles);
  const [low, high] = boundsOf(framed.map((point) => first.map((axis) => dotOf(point, axis))));
  const centre = d3.transpose(first).map((row) => dotOf(row, blend(low, 0.5, high, 0.5)));
  const fitting = Math.min((width - 2 * margin) / (high[0] - low[0] || 1), (height - 2 * margin) / (high[1] - low[1] || 1));
  let zoomed = d3.zoomIdentity;

  function draw(fineness = 2) {
    const axes = axesSeen(subject.up, angles);
    const turn = (direction) => axes.map((axis) => dotOf(direction, axis));
    const at = (point) => {
      const [right, up, near] = turn(minus(point, centre));
      return [...zoomed.apply([width / 2 + fitting * right, height / 2 - fitting * up]), -fitting * zoomed.k * near];
    };
    const fine = (place) => place.map((value) => value * fineness);
    // An underside is lit from below.
    const lit = (normal) => turn(normal).map((value, axis) => (axis === 1 && angles.tilt < 0 ? -value : value));
    const raster = new Raster(width * fineness, height * fineness, (point) => fine(at(point)), lit);
    const { part, fixtures = [] } = subject.bodies ?? {};
    if (part) raster.fill({ ...part, colour: TONES.part });
    // From below, the fixtures would hide all.
    if (angles.tilt > -0.1) for (const fixture of fixtures) raster.fill({ ...fixture, colour: TONES.fixture });
    svg.selectChildren().remove();
    const hidden = dress(svg, {
      at: (point) => at(point).slice(0, 2),
      shows: (point) => raster.shows(fine(at(point)), 2.5 * fineness * zoomed.k),
      /** Draws a mesh over the part, and gives places where it shows. */
      overlay: (mesh) => raster.fill(mesh, { over: true }).map(([x, y]) => [x / fineness, y / fineness]),
    });
    for (const mesh of part ? [part, ...fixtures] : fixtures) raster.stroke(mesh, TONES.edge);
    raster.outline(TONES.edge);
    Object.assign(canvas, { width: raster.width, height: raster.height }).getContext("2d")?.putImageData(raster.image, 0, 0);
    drawTriad(svg, axes);
    return hidden;
  }

  let [waiting, resting] = [null, null];
  function moved() {
    waiting ??= requestAnimationFrame(() => {
      waiting = null;
      draw(1);
      clearTimeout(resting);
      resting = setTimeout(draw, 250);
    });
  }
  const turning = d3.drag().touchable(false).filter((event) => !event.shiftKey && !event.button);
  turning.on("drag", ({ dx, dy }) => {
    angles.turn -= dx / 120;
    angles.tilt = Math.max(-Math.PI / 2, Math.min(Math.PI / 2, angles.tilt + dy / 120));
    moved();
  });
  // A plain wheel goes on scrolling the page.
  const zooming = d3.zoom().touchable(false).scaleExtent([0.5, 20]).wheelDelta((event) => -Math.sign(event.deltaY) / 4);
  zooming.filter((event) => (event.type === "wheel" ? event.ctrlKey : event.shiftKey)).on("zoom", ({ transform }) => {
    zoomed = transform;
    moved();
  });
  svg.call(zooming).call(turning);
  return { draw, hidden: draw() };
}

/** A feature's rings as lines, over their skin. */
export function drawOutline(svg, { rings, skin }, at, kind = "") {
  const loops = rings.map((ring) => triples(ring).map(at));
  const band = () => d3.pairs(d3.zip(...loops), ([a, b], [c, d]) => [a, b, d, c]);
  const pieces = { flat: () => loops, tube: band, none: () => [] }[skin]();
  put(svg, "path", { class: `nominal skin ${kind}`, d: areaOf(pieces) });
  put(svg, "path", { class: `nominal ${kind}`, d: loops.map((loop) => `M${loop.join("L")}`).join("") });
}

/** Polygons as one path. All run one way round, or they would cancel where they overlap. */
export function areaOf(polygons) {
  return polygons.map((polygon) => `M${(d3.polygonArea(polygon) < 0 ? d3.reverse(polygon) : polygon).join("L")}Z`).join("");
}

/** Right, up and toward the eye. */
function axesSeen(up, { turn, tilt }) {
  const x = Math.abs(up[0]) > 0.9 ? [0, 1, 0] : [1, 0, 0];
  const y = unitOf(crossOf(up, x));
  const right = blend(crossOf(y, up), Math.cos(turn), y, Math.sin(turn));
  const near = blend(crossOf(right, up), Math.cos(tilt), up, Math.sin(tilt));
  return [right, crossOf(near, right), near];
}

function drawTriad(svg, [right, up]) {
  [..."XYZ"].forEach((name, axis) => {
    const [x, y] = [right[axis], -up[axis]];
    put(svg, "path", { class: "crosshair", d: `M36 ${STILL.height - 36}l${22 * x} ${22 * y}` });
    label(svg, name, 36 + 30 * x, STILL.height - 36 + 30 * y);
  });
}
