// The page of one machine as it works, or of one run from history.
import { PartView } from "../view/part_view.js";
import { drawControls } from "./controls.js";
import { byId, fill, identity } from "./dom.js";
import { agentNamed } from "./fleet.js";
import { drawMachine } from "./machine.js";
import { drawRecent } from "./recent.js";
import { ResultTable } from "./result_table.js";
import { drawLiveVerdict, drawStoredVerdict } from "./verdict.js";

export class PartPage {
  #table;
  #view;
  #agentName = null;

  constructor(redraw) {
    this.#table = new ResultTable(redraw);
    this.#view = new PartView(redraw);
    byId("follow").addEventListener("click", () => this.#table.open(null));
  }

  hear(event) {
    this.#view.hear(event);
  }

  draw(route) {
    byId("part-page").dataset.view = route.view;
    byId("machine").hidden = route.view !== "live";
    if (route.agent !== this.#agentName) this.#table.show(null);
    this.#agentName = route.agent;
    if (route.view === "live") this.#drawLive(agentNamed(route.agent));
    else this.#drawStored(route.id);
  }

  #drawLive(agent) {
    const table = this.#table;
    drawLiveVerdict(byId("verdict"), agent);
    drawMachine(byId("machine-state"), agent);
    drawRecent(agent);
    drawControls(agent);
    // The next part must not take a plot away from under somebody's eyes.
    if (!table.opened) table.show(agent.latest?.run_id);
    const measuring = agent.status?.state === "measuring";
    const earlier = measuring || agent.owesResult || table.run?.id !== agent.latest?.run_id;
    this.#drawNotice(earlier && table.run?.summary, Boolean(table.opened));
    if (measuring && !table.opened) this.#view.showLive(agent.status);
    else this.#view.showResult(table.run, table.opened);
  }

  #drawStored(runId) {
    const table = this.#table;
    table.show(runId);
    if (table.run.summary) drawStoredVerdict(byId("verdict"), table.run.summary);
    else Object.assign(byId("verdict"), { className: "verdict none" }).replaceChildren();
    this.#drawNotice(null, false);
    this.#view.showResult(table.run, table.opened);
  }

  #drawNotice(earlier, held) {
    byId("notice").hidden = !earlier;
    byId("follow").hidden = !held;
    fill(byId("notice-text"), earlier && `This is an earlier part: ${identity(earlier)}`);
  }
}
