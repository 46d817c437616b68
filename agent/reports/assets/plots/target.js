// Position: the zone about true position, what bonus adds to it, and what datum shift did.
import { figure, fixed, label, put, signed } from "./paper.js";

/** The targets of one `pattern` share a scale, so that they can be compared by eye. */
export function drawTarget(parent, plot, pattern) {
  const [size, edge] = [220, 92];
  const { svg, key } = figure(parent, plot, size, size);
  const paper = put(svg, "g", { transform: `translate(${size / 2},${size / 2})` });
  const radii = ({ upper, offset, unshifted = [0] }) => [upper / 2, Math.hypot(...offset), Math.hypot(...unshifted)];
  const scale = (edge - 8) / (d3.max(pattern.filter(({ kind }) => kind === "target").flatMap(radii)) || 1);
  const place = ([right, up]) => [right * scale, plot.planes ? 0 : -up * scale];
  const zone = (kind, diameter) => {
    const r = (diameter / 2) * scale;
    if (plot.planes) put(paper, "rect", { class: kind, x: -r, y: -60, width: 2 * r, height: 120 });
    else put(paper, "circle", { class: kind, r });
  };

  if (plot.bonus) zone("bonus", plot.upper);
  zone("zone", plot.stated);
  put(paper, "path", { class: "crosshair", d: `M${-edge} 0H${edge}M0 ${-edge}V${edge}` });
  label(paper, plot.axes[0], size / 2 - 2, plot.axes[0].length > 2 ? size / 2 - 8 : 0, "end");
  label(paper, plot.axes[1], 0, 8 - size / 2);
  const [cx, cy] = place(plot.offset);
  if (plot.unshifted) {
    const before = place(plot.unshifted);
    put(paper, "path", { class: "shift", d: d3.line()([before, [cx, cy]]) });
    put(paper, "circle", { class: "before", cx: before[0], cy: before[1], r: 4.5 });
  }
  put(paper, "circle", { class: "found", cx, cy, r: 5.5 });

  const offsets = plot.offset.slice(0, plot.planes ? 1 : 2).map((offset) => signed(offset, plot.places));
  key("found", `at ${offsets.join(", ")}`);
  key("zone", `zone ${fixed(plot.stated, plot.places)}`);
  if (plot.bonus) key("bonus", `bonus ${fixed(plot.bonus, plot.places)}`);
  if (plot.beforeShift !== null) {
    key(plot.unshifted ? "before" : "", `${fixed(plot.beforeShift, plot.places)} before ${plot.motion}`);
  }
}
