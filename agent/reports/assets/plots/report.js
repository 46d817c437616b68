// The report's script: draws the plots from the data in the page.
import { unpackBodies } from "./bodies.js";
import { drawPlots } from "./draw.js";
import { drawOverview } from "./overview.js";

const reported = JSON.parse(document.getElementById("pictures").textContent);
for (const container of document.querySelectorAll(".plots")) drawPlots(container, reported);
if (reported.scene) drawOverview(document.getElementById("overview"), reported.scene, reported.bodies && unpackBodies(reported.bodies), true);
// For the foot of each printed page.
document.documentElement.style.setProperty("--identity", `"${CSS.escape(document.body.dataset.identity)}"`);
