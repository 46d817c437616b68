// Roundness and runout: deviations around the axis, magnified about a circle.
import { figure, label, put } from "./paper.js";

const POLAR = { size: 300, middle: 92, swing: 38 };

export function drawPolar(parent, plot) {
  const { size, middle, swing } = POLAR;
  const { svg, key } = figure(parent, plot, size, size);
  const paper = put(svg, "g", { transform: `translate(${size / 2},${size / 2})` });
  const [least, most] = d3.extent(plot.deviations);
  const reach = Math.max(plot.upper / 2, -least, most) || 1;
  const radius = (deviation) => middle + (plot.outward * deviation * swing) / reach;
  const place = (angle, r) => d3.pointRadial(((90 - angle) * Math.PI) / 180, r);

  const [innerRadius, outerRadius] = d3.sort([radius(-plot.upper / 2), radius(plot.upper / 2)]);
  const ring = d3.arc()({ innerRadius, outerRadius, startAngle: 0, endAngle: 2 * Math.PI });
  put(paper, "path", { class: "zone", d: ring });
  for (const angle of d3.range(0, 180, 30)) {
    const ends = [angle, angle + 180].map((end) => place(end, middle + swing + 5));
    put(paper, "path", { class: "grid", d: d3.line()(ends) });
  }
  for (const deviation of [least, most]) put(paper, "circle", { class: "extreme", r: radius(deviation) });
  label(paper, plot.axes[0], size / 2, plot.axes[0].length > 2 ? size / 2 - 8 : 0, "end");
  label(paper, plot.axes[1], 0, 6 - size / 2);

  const points = plot.deviations.map((deviation, i) => ({ deviation, angle: plot.angles[i], i }));
  const sections = d3.groups(points, (point) => plot.sections[point.i]);
  for (const [section, members] of sections) {
    const group = put(paper, "g", { class: `series-${section % 4}` });
    const line = d3.line()(aroundTheAxis(members).map((p) => place(p.angle, radius(p.deviation))));
    put(group, "path", { class: "trace", d: line });
    for (const { angle, deviation } of members) {
      const outside = plot.verdict !== "pass" && Math.abs(deviation) > plot.upper / 2;
      const [cx, cy] = place(angle, radius(deviation));
      const r = points.length > 200 ? 1.3 : 2.8;
      if (outside || points.length <= 200) put(group, "circle", { class: outside ? "outside" : "dot", cx, cy, r });
    }
  }
  key("zone", "tolerance zone");
  key("extreme", "measured range");
  key("trace", sections.length > 1 ? `${sections.length} levels, ${plot.count} points` : `${plot.count} points`);
}

/** The points in order with steps between, so that the line curves. An arc is left open at its gap. */
function aroundTheAxis(members) {
  const sorted = d3.sort(members, (point) => point.angle);
  const pairs = d3.pairs([...sorted, { ...sorted[0], angle: sorted[0].angle + 360 }]);
  const span = ([from, to]) => to.angle - from.angle;
  const widest = d3.maxIndex(pairs, span);
  const isArc = span(pairs[widest]) > Math.max(30, 2.5 * d3.median(pairs, span)) || pairs.length < 3;
  const walk = [...pairs.slice(widest + 1), ...pairs.slice(0, isArc ? widest : widest + 1)];
  return walk.flatMap(([from, to]) => {
    const steps = Math.max(1, Math.ceil(span([from, to]) / 4));
    return d3.range(steps + 1).map((step) => ({
      angle: d3.interpolateNumber(from.angle, to.angle)(step / steps),
      deviation: d3.interpolateNumber(from.deviation, to.deviation)(step / steps),
    }));
  });
}
