// Straightness: deviations along a line.
import { figure, gridAxis, label, put } from "./paper.js";

export function drawStrip(parent, plot) {
  const [width, left, right, top, bottom] = [440, 58, 428, 10, 150];
  const { svg, key } = figure(parent, plot, width, bottom + 38);
  const half = plot.upper / 2;
  const reach = 1.15 * Math.max(half, ...plot.deviations.map(Math.abs)) || 1;
  const x = d3.scaleLinear(d3.extent(plot.x), [left + 8, right - 8]);
  const y = d3.scaleLinear([-reach, reach], [bottom, top]);
  put(svg, "rect", { class: "zone", x: left, width: right - left, y: y(half), height: y(-half) - y(half) });
  gridAxis(svg, d3.axisBottom(x).ticks(6).tickSize(top - bottom).tickPadding(6), 0, bottom);
  gridAxis(svg, d3.axisLeft(y).ticks(5).tickSize(left - right).tickPadding(6), left, 0);
  label(svg, `along ${plot.axes[0]}`, (left + right) / 2, bottom + 30);

  const points = d3.sort(d3.zip(plot.x, plot.deviations), ([along]) => along);
  put(svg, "path", { class: "trace", d: d3.line(([along]) => x(along), ([, off]) => y(off))(points) });
  for (const [along, off] of points) {
    const outside = plot.verdict !== "pass" && Math.abs(off) > half;
    if (!outside && points.length > 200) continue;
    put(svg, "circle", { class: outside ? "outside" : "dot", cx: x(along), cy: y(off), r: 2.8 });
  }
  key("zone", "tolerance zone");
  key("trace", `${plot.count} points`);
}
