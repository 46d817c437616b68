// A machine's state, its progress, and the prompt for the operator of an arm.
import { fill, h } from "./dom.js";

const STATES = { idle: "Idle", measuring: "Measuring", fault: "Fault", offline: "Offline", unknown: "Unknown" };

export function drawMachine(container, { name, status, progress }) {
  const state = status?.state ?? "unknown";
  const measuring = state === "measuring";
  container.dataset.state = state;
  fill(
    container,
    h("header", h("h2", name, h("small", { title: status?.machine }, status?.machine?.split("?")[0])), h("span.state", STATES[state])),
    measuring && progressBar(progress?.run_id === status.run_id ? progress : null),
    measuring && status.prompt && h("p.prompt", { role: "status" }, status.prompt.text),
    state === "fault" && h("p.message.fail", status.message ?? "The agent gave no reason."),
    status?.refusal && h("p.message.fail", `Messages set aside: ${status.set_aside}; ${status.refusal}`),
  );
}

function progressBar(progress) {
  if (!progress) return h("div.progress", h("progress", { max: 1, value: 0 }), h("p", "Starting"));
  const { taken, planned, added, feature, features_done: done, features_planned: features } = progress;
  const [count, total] = [taken, planned ?? 0].map((number) => number.toLocaleString("en"));
  return h(
    "div.progress",
    h("progress", { max: planned || features || 1, value: planned ? taken : done, "aria-label": "Progress" }),
    h("p", h("b", feature), features > 0 && ` ${done} of ${features} features done`),
    h("p.points", planned ? `${count} of ${total} points` : `${count} points`, added ? `, ${added} added for a verdict in doubt` : ""),
  );
}

