// What every plot is drawn on. The report joins this folder's modules into one script, so their top-level
// names must differ and each import must stand on one line. `d3` is a global.

export function fixed(value, places) {
  const text = Math.abs(value).toFixed(places);
  return value < 0 && Number(text) ? `−${text}` : text;
}

export function signed(value, places) {
  return (value > 0 ? "+" : "") + fixed(value, places);
}

export function withUnit(text, unit) {
  return unit === "deg" ? `${text}°` : `${text} ${unit}`;
}

/** Appends an element with these attributes to a d3 selection. */
export function put(parent, name, attributes = {}) {
  const child = parent.append(name);
  for (const [key, value] of Object.entries(attributes)) child.attr(key, value);
  return child;
}

export function label(parent, text, x, y, anchor = "middle", kind = "") {
  return put(parent, "text", { x, y, "text-anchor": anchor, dy: "0.35em", class: kind }).text(text);
}

export function sheet(parent, width, height, description) {
  return put(parent, "svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": description });
}

/** A figure headed by its feature and value. Returns its drawing area, and a way to add to its key. */
export function figure(parent, plot, width, height) {
  const frame = put(parent, "figure", { class: `plot ${plot.kind} ${plot.verdict}` });
  const caption = frame.append("figcaption");
  const [value, limit] = [plot.value, plot.upper].map((number) => fixed(number, plot.places));
  const way = (plot.wall ?? plot.from)?.replace(/^[XYZ]/, "+$&");
  const side = plot.wall ? `, wall on the ${way} side` : `, faces toward ${way}`;
  caption.append("b").text(plot.feature + (way ? side : ""));
  caption.append("span").text(`${value} of ${withUnit(limit, plot.unit)}`);
  const svg = sheet(frame, width, height, `${plot.kind} plot of ${plot.feature}`);
  return { svg, key: keyBelow(frame) };
}

export function keyBelow(frame) {
  const list = put(frame, "ul", { class: "key" });
  return (swatch, text) => put(list, "li", { class: swatch }).text(text);
}

export function triples(flat) {
  return d3.range(0, flat.length, 3).map((index) => [flat[index], flat[index + 1], flat[index + 2]]);
}

export function gridAxis(svg, axis, x, y) {
  const group = put(svg, "g", { class: "axis", transform: `translate(${x},${y})` });
  return group.call(axis.tickSizeOuter(0)).attr("font-family", null).attr("font-size", null);
}
