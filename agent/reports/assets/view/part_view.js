// The 3D card: the run under way as it fills, or a finished run, with the open characteristic picked out.
import { get, runPath } from "../app/api.js";
import { byId, fill, identity } from "../app/dom.js";
import { colourKey, reachOf } from "../plots/colours.js";
import { drawOverview, firmestFrame } from "../plots/overview.js";
import { keyBelow } from "../plots/paper.js";
import { roughPose } from "../plots/rough_pose.js";
import { compose } from "./composition.js";
import { bodiesOfRun } from "./held_bodies.js";
import { LiveRun } from "./live_run.js";
import { Stage } from "./stage.js";

const NOTHING = { clouds: [], outlines: [], chosen: [] };

export class PartView {
  #stage;
  #live = null;
  #drawn = null;
  /** Of the run that is shown: `{ id, bodies }`, whose bodies come later. */
  #solid = null;
  #lastPose = null;
  #onChange;

  constructor(onChange) {
    this.#onChange = onChange;
    byId("view-reset").addEventListener("click", () => this.#stage?.reset());
  }

  hear(event) {
    if (event.type === "backlog") this.#live = this.#drawn = null;
    if (event.type !== "points" && event.type !== "frame") return;
    if (this.#live?.id !== event.run_id) {
      const live = (this.#live = new LiveRun(event.run_id));
      const dress = (outlines) => Object.assign(live, { outlines, version: live.version + 1 });
      get(`${runPath(live.id)}/outlines`).then(dress, () => {}); // the points show without them
    }
    this.#live.hear(event);
  }

  showLive(status) {
    fill(byId("view-of"), identity(status));
    if (this.#live?.id === status.run_id) this.#drawLive([this.#live.feature]);
    else this.#drawNothing("Waiting for the first point");
  }

  showResult(run, opened) {
    fill(byId("view-of"), run?.summary && identity(run.summary));
    if (run) this.#bodiesOf(run.id); // while the pictures are made
    if (run?.pictures?.scene) this.#drawScene(run, opened);
    // Without the agent's journal, the sample that was heard live is all there is.
    else if (run && this.#live?.id === run.id) this.#drawLive(opened?.features ?? []);
    else if (run && !run.pictures) this.#drawNothing(run.problem ?? "Loading");
    else this.#drawNothing(run ? "This server has no points of this run." : "Points appear here as they are taken.");
  }

  #bodiesOf(runId) {
    if (this.#solid?.id !== runId) {
      const solid = (this.#solid = { id: runId });
      bodiesOfRun(runId).then((bodies) => {
        solid.bodies = bodies;
        this.#onChange();
      });
    }
    return this.#solid.bodies;
  }

  #drawNothing(remark) {
    this.#draw([remark], () => ({ ...NOTHING, remark }));
  }

  #drawLive(chosen) {
    const live = this.#live;
    const bodies = this.#bodiesOf(live.id);
    this.#draw([live.id, live.version, chosen, bodies?.digest], () => {
      const clouds = live.clouds();
      const [datums, frame] = firmestFrame(live.frames);
      const isRough = bodies?.part && frame?.free !== 0;
      const pose = isRough ? roughPose(bodies, clouds, [frame?.matrix, this.#lastPose]) : frame?.matrix;
      const legend = "ball centres against provisional fits";
      return { ...live, clouds, reach: reachOf(clouds), datums, frame, pose, isRough, bodies, chosen, legend };
    });
  }

  #drawScene({ id, pictures: { scene, zones } }, opened) {
    const bodies = this.#bodiesOf(id);
    this.#lastPose = scene.pose ?? this.#lastPose;
    this.#draw([id, "scene", opened?.id, bodies?.digest], () => {
      const chosen = opened?.features ?? [];
      const zone = opened && Object.hasOwn(zones, opened.id) ? zones[opened.id] : null;
      const picked = zone?.clouds ?? scene.clouds.filter((cloud) => !opened || chosen.includes(cloud.feature));
      const others = scene.clouds.filter((cloud) => !picked.some(({ feature }) => feature === cloud.feature));
      const clouds = [...picked, ...others.map((cloud) => ({ ...cloud, deviations: null }))];
      const [datums, frame] = Object.entries(scene.frames).find(([key]) => key === opened?.frame) ?? firmestFrame(scene.frames);
      const shown = d3.sum(clouds, (cloud) => cloud.points.length / 3);
      const count = [...new Set([shown, scene.count])].map((number) => number.toLocaleString("en")).join(" of ");
      const reach = zone?.reach ?? reachOf(scene.clouds);
      const against = zone ? `; the colours span the zone of ${opened.id}` : " against their features' fits";
      const legend = `${count} points${reach ? against : ""}`;
      const pose = scene.pose ?? roughPose(bodies, clouds, [this.#lastPose]);
      return { ...scene, scene, clouds, reach, datums, frame, pose, isRough: !scene.pose, bodies, chosen, legend, paints: true };
    });
  }

  /** Makes the picture only if `state` is not what is drawn already. */
  #draw(state, makePicture) {
    if (JSON.stringify(state) === this.#drawn) return;
    this.#drawn = JSON.stringify(state);
    const picture = makePicture();
    if (this.#stage === undefined && picture.clouds.length) this.#stage = Stage.in(byId("viewport"));
    const [remark, footer] = [byId("view-remark"), d3.select("#view-key").text("")];
    fill(remark, picture.remark);
    byId("view-reset").hidden = !this.#stage;
    if (this.#stage === null && picture.scene) drawOverview(remark.appendChild(document.createElement("div")), picture.scene, picture.bodies);
    else if (this.#stage === null) fill(remark, picture.remark ?? "This browser has no WebGL 2. The points appear with the result.");
    if (!this.#stage) return;

    this.#stage.show(...compose(picture));
    if (picture.reach) colourKey(footer, picture.reach, picture.unit);
    const key = keyBelow(footer);
    if (picture.legend) key("", picture.legend);
    if (picture.pose && picture.isRough) key("", "the part is placed roughly");
    if (picture.pose && picture.bodies?.thinned) key("", "the model is drawn simplified");
    if (picture.frame) key("contact", `contacts and axes of ${picture.datums}`);
  }
}
