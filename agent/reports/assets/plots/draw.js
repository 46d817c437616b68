// Draws a characteristic's plots, as agent/reports/plots describes them.
import { drawLimits } from "./limits.js";
import { drawMap } from "./map.js";
import { drawPolar } from "./polar.js";
import { drawStrip } from "./strip.js";
import { drawTarget } from "./target.js";

const DRAWERS = { limits: drawLimits, map: drawMap, polar: drawPolar, strip: drawStrip, target: drawTarget };

/** Fills an element that has `data-characteristic`. */
export function drawPlots(container, pictures) {
  container.replaceChildren();
  const id = container.dataset.characteristic;
  const plots = Object.hasOwn(pictures.plots, id) ? pictures.plots[id] : [];
  for (const plot of plots) DRAWERS[plot.kind](d3.select(container), plot, plots);
}
