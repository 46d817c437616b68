// Values between their limits, a row for each feature: for sizes, and for whatever has no picture.
import { fixed, gridAxis, keyBelow, label, put, sheet } from "./paper.js";

const ALSO_JUDGED = ["envelope", "least_material_envelope", "local_minimum", "local_maximum"];

export function drawLimits(parent, plot) {
  const [width, left, right, pitch] = [440, 84, 366, 26];
  const bottom = plot.rows.length * pitch + 4;
  const frame = put(parent, "figure", { class: "plot limits" });
  const svg = sheet(frame, width, bottom + 22, "values between their limits");
  const others = (row) => ALSO_JUDGED.map((name) => row.details[name]).filter(Number.isFinite);
  const whisker = (row) => [-1, 1].map((side) => row.value + side * (row.uncertainty ?? 0));
  const lower = (row) => (plot.geometric ? 0 : row.lower);
  const [low, high] = d3.extent(plot.rows.flatMap((row) => [lower(row), row.upper, ...whisker(row), ...others(row)]));
  const room = 0.06 * (high - low || 1);
  const x = d3.scaleLinear([low - room, high + room], [left, right]);
  gridAxis(svg, d3.axisBottom(x).ticks(4).tickSize(-bottom).tickPadding(6), 0, bottom);

  plot.rows.forEach((row, index) => {
    const line = put(svg, "g", { class: row.verdict, transform: `translate(0,${(index + 0.5) * pitch})` });
    const band = (kind, from, to) => put(line, "rect", { class: kind, x: from, width: to - from, y: -8, height: 16 });
    const [from, to] = [lower(row) === null ? left : x(lower(row)), row.upper === null ? right : x(row.upper)];
    if (row.bonus) band("bonus", from, to);
    band("zone", from, row.bonus ? x(row.upper - row.bonus) : to);
    for (const other of others(row)) put(line, "path", { class: "notch", d: `M${x(other)} -8v16` });
    put(line, "path", { class: "whisker", d: `M${whisker(row).map(x).join(" 0H")}` });
    put(line, "circle", { class: "found", cx: x(row.value), r: 4.5 });
    const name = row.feature.length > 12 ? `${row.feature.slice(0, 11)}…` : row.feature;
    label(line, name, left - 6, 0, "end", "name").append("title").text(row.feature);
    label(line, fixed(row.value, row.places), width - 2, 0, "end", "name");
  });
  const key = keyBelow(frame);
  key("zone", "within limits");
  if (plot.rows.some((row) => row.bonus)) key("bonus", "bonus");
  if (plot.rows.some((row) => row.uncertainty)) key("whisker", "uncertainty");
  if (plot.rows.some((row) => others(row).length)) key("notch", "envelope and local sizes");
}
