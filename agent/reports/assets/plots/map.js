// Flatness, orientation and profile: deviations over the surface, coloured against the zone.
import { colourKey, shadeOf } from "./colours.js";
import { figure, gridAxis, label, put, signed } from "./paper.js";

const MAP = { width: 440, left: 50, right: 12, top: 10, bottom: 38, tallest: 230, flattest: 70 };
let mapsDrawn = 0;

export function drawMap(parent, plot) {
  const [x, y] = mapScales(plot);
  const [bottom] = y.range();
  const { svg, key } = figure(parent, plot, MAP.width, bottom + MAP.bottom);
  gridAxis(svg, d3.axisBottom(x).ticks(6).tickSize(MAP.top - bottom).tickPadding(6), 0, bottom);
  const across = MAP.left + MAP.right - MAP.width;
  gridAxis(svg, d3.axisLeft(y).ticks(bottom / 45).tickSize(across).tickPadding(6), MAP.left, 0);
  label(svg, plot.axes[0], d3.mean(x.range()), bottom + 30);
  label(svg, plot.axes[1], -d3.mean(y.range()), 8).attr("transform", "rotate(-90)");

  const reach = plot.upper / 2 || d3.max(plot.deviations, (d) => Math.abs(d));
  const places = plot.x.map((_, i) => [x(plot.x[i]), y(plot.y[i])]);
  const shade = (i) => shadeOf(plot.deviations[i], reach);
  const dense = places.length > 200;
  const rim = plot.outline ? faceRim(plot.outline, x, y) : hullRim(places);
  const filled = plot.filled && rim && fillCells(svg, places, shade, bottom, rim);
  const isOutside = (i) => plot.verdict !== "pass" && Math.abs(plot.deviations[i]) > plot.upper / 2;
  places.forEach(([cx, cy], i) => {
    if (filled && dense && !isOutside(i)) return;
    const kind = `${dense ? "speck" : "spot"}${isOutside(i) ? " beyond" : ""}`;
    const spot = put(svg, "circle", { class: kind, cx, cy, r: dense ? 1.8 : 4, fill: shade(i) });
    spot.append("title").text(signed(plot.deviations[i], plot.places));
  });
  const peaks = [...new Set([d3.maxIndex(plot.deviations), d3.minIndex(plot.deviations)])];
  const level = peaks.length === 2 && Math.abs(places[peaks[0]][1] - places[peaks[1]][1]) < 14;
  for (const i of peaks) {
    const [cx, cy] = places[i];
    const lift = level ? (i === peaks[0] ? -11 : 11) : 0;
    const side = cx > MAP.width / 2 ? -1 : 1;
    put(svg, "circle", { class: "peak", cx, cy, r: 7 });
    label(svg, signed(plot.deviations[i], plot.places), cx + 11 * side, cy + lift, side < 0 ? "end" : "start", "callout");
  }
  colourKey(d3.select(svg.node().parentNode), reach, plot.unit, plot.places);
  key("", `${plot.count.toLocaleString("en")} points${plot.wall ? " on both walls" : ""}${plot.from ? " on all sides" : ""}; the colours span the tolerance zone`);
  if (places.some((_, i) => isOutside(i))) key("beyond", "outside it");
}

/** Every two points are the ends of a segment. Triangles from one corner to each add up to the face, less its holes. */
function faceRim([across, up], x, y) {
  const ends = across.map((_, i) => `${x(across[i]).toFixed(2)} ${y(up[i]).toFixed(2)}`);
  const segments = d3.range(0, ends.length, 2).map((i) => `M${ends[i]}L${ends[i + 1]}`);
  return { line: segments.join(""), area: segments.map((segment) => `${segment}L0 0Z`).join("") };
}

function hullRim(places) {
  const hull = d3.polygonHull(places);
  if (!hull || Math.abs(d3.polygonArea(hull)) < 100) return null;
  return { line: `M${hull.join("L")}Z`, area: `M${hull.join("L")}Z` };
}

function mapScales(plot) {
  const [across, up] = [plot.x, plot.y].map((values, i) => d3.extent(values.concat(plot.outline?.[i] ?? [])));
  const spans = [across, up].map(([low, high]) => high - low || 1);
  const [width, margin] = [MAP.width - MAP.left - MAP.right, 24];
  const fitting = [(width - margin) / spans[0], (MAP.tallest - margin) / spans[1]];
  const scales = plot.toScale ? fitting.map(() => Math.min(...fitting)) : fitting;
  const height = Math.max(MAP.flattest, spans[1] * scales[1] + margin);
  const around = (extent, half) => [d3.mean(extent) - half, d3.mean(extent) + half];
  return [
    d3.scaleLinear(around(across, width / scales[0] / 2), [MAP.left, MAP.left + width]),
    d3.scaleLinear(around(up, height / scales[1] / 2), [MAP.top + height, MAP.top]),
  ];
}

/** Each place inside the rim takes the colour of its nearest point, if one is near: a hole stays empty. */
function fillCells(svg, places, shade, bottom, rim) {
  const id = `hull-${(mapsDrawn += 1)}`;
  put(put(svg, "clipPath", { id }), "path", { d: rim.area });
  const mesh = d3.Delaunay.from(places);
  const gaps = places.flatMap(([x, y], i) => Array.from(mesh.neighbors(i), (j) => Math.hypot(places[j]?.[0] - x, places[j]?.[1] - y)));
  const near = Math.ceil(1.5 * (d3.median(gaps) ?? 8));
  const disc = ([x, y]) => `M${Math.round(x - near)} ${Math.round(y)}a${near} ${near} 0 0 0 ${2 * near} 0a${near} ${near} 0 0 0 ${-2 * near} 0`;
  put(put(svg, "clipPath", { id: `${id}-near` }), "path", { d: places.map(disc).join("") });
  const inHull = put(svg, "g", { "clip-path": `url(#${id})` });
  const group = put(inHull, "g", { class: "cells", "clip-path": `url(#${id}-near)` });
  const cells = mesh.voronoi([0, 0, MAP.width, bottom]);
  places.forEach((_, i) => put(group, "path", { d: cells.renderCell(i), fill: shade(i), stroke: shade(i) }));
  put(svg, "path", { class: "hull", d: rim.line });
  return true;
}
