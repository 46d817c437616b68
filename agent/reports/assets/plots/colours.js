// Deviations as colours: red where there is too much material, blue where there is too little.
import { put, signed, withUnit } from "./paper.js";

const SHADES = d3.quantize((t) => d3.interpolateRdYlBu(0.97 - 0.94 * t), 65).map((text) => d3.rgb(text));

/** The scale ends at ±`reach`. */
export function shadeOf(deviation, reach) {
  const share = Math.max(-1, Math.min(1, deviation / reach || 0));
  return SHADES[Math.round((share + 1) * 32)];
}

/** A round number that the largest deviation does not exceed. */
export function reachOf(clouds) {
  const largest = d3.max(clouds, (cloud) => d3.max(cloud.deviations ?? [], (d) => Math.abs(d)));
  return largest ? d3.nice(0, largest, 5)[1] : 0;
}

export function colourKey(parent, reach, unit, places = unit === "in" ? 5 : 4) {
  const key = put(parent, "div", { class: "colour-key" });
  key.append("span").text(signed(-reach, places));
  key.append("i").style("background", `linear-gradient(to right, ${SHADES.filter((_, i) => i % 8 === 0)})`);
  key.append("span").text(withUnit(signed(reach, places), unit));
}
