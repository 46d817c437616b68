// The large tile. It takes a verdict's colour only while that verdict is fresh and known to be the last.
import { ago, moment, secondsSince } from "./clock.js";
import { VERDICTS, fill, h, icon, identity } from "./dom.js";
import { fleet } from "./fleet.js";

const OLD_SECONDS = 600;
// The agent's clock may be a little ahead of the server's.
const EARLY_SECONDS = 60;

export function drawLiveVerdict(tile, { status, latest, owesResult }) {
  const last = latest && `Last result: ${VERDICTS[latest.verdict].toLowerCase()}, ${identity(latest)}, ${ago(latest.finished)}`;
  const unknown = (word, line) => draw(tile, "unknown", "none", word, line, last);
  if (fleet.link !== "live") return unknown("No connection", "The machine's state is unknown");
  if (!status) return unknown("Not heard", "Waiting for the agent to speak");
  if (status.state === "offline") return unknown("Offline", "The agent is down or cut off");
  if (status.state === "measuring") return draw(tile, "busy", "busy", "Measuring", identity(status), last);
  if (owesResult) return unknown("No result", "The last run's result has not arrived");
  if (!latest) return draw(tile, "none", "none", "No part yet", "Nothing has been measured");

  const age = secondsSince(latest.finished);
  if (age > -EARLY_SECONDS && age < OLD_SECONDS) return drawResult(tile, latest, "fresh", ago(latest.finished));
  const line = `${VERDICTS[latest.verdict]}: ${identity(latest)}`;
  draw(tile, "unknown", "old", "Old result", line, h("mark", ago(latest.finished)));
}

export function drawStoredVerdict(tile, summary) {
  drawResult(tile, summary, "stored", h("mark", `From history: ${moment(summary.finished)}`));
}

function drawResult(tile, summary, kind, when) {
  const { verdict, checked, failures, failed, message, unchecked, warnings, added } = summary;
  const names = failed.join(", ") + (failures > failed.length ? ", …" : "");
  const why = verdict === "fail" && failures ? `${failures} of ${checked} out of tolerance: ${names}` : message;
  const reason = verdict === "pass" ? `all ${checked} within tolerance` : why;
  const remarks = [reason, unchecked && `${unchecked} not checked`, warnings && `${warnings}\u00a0warning${warnings > 1 ? "s" : ""}`, added && `${added}\u00a0touches added`];
  const detail = remarks.filter(Boolean).map((remark) => ` · ${remark}`);
  draw(tile, `${kind} ${verdict}`, verdict, VERDICTS[verdict], identity(summary), when, ...detail);
}

function draw(tile, kind, shape, word, line, ...detail) {
  tile.className = `verdict ${kind}`;
  fill(tile, icon(shape), h(word.length > 7 ? "strong.long" : "strong", word), h("p.who", line), h("p.detail", ...detail));
}
