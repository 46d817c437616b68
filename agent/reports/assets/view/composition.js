// Puts a picture's part, points and frame together for the stage.
import * as THREE from "../vendor/three.module.min.js";
import { axesOf } from "./axes.js";
import { cloudObject, contactsObject, hiddenPointsOf } from "./clouds.js";
import { outlineObject } from "./outlines.js";
import { bodiesObject, paintObject, tintObject } from "./solids.js";

const MOST_LABELS = 24;

/** `chosen` names the features to pick out. Gives the arguments of `Stage.show`. */
export function compose({ clouds, reach, outlines, bodies, pose, frame, chosen, paints }) {
  const hasPart = Boolean(pose && bodies?.part);
  const dots = clouds.filter((cloud) => cloud.points.length).map((cloud) => [cloud.feature, cloudObject(cloud, reach, hasPart)]);
  const surfaces = hasPart
    ? [...new Set([...chosen, ...clouds.map((cloud) => cloud.feature)])].map((name) => {
        const cloud = paints && clouds.find(({ feature }) => feature === name);
        const paint = cloud?.deviations && paintObject(bodies, cloud, reach, pose);
        return [name, paint || (chosen.includes(name) && tintObject(bodies, name, pose))];
      })
    : (pose ? outlines : []).map((o) => [o.feature, outlineObject(o, pose, chosen.includes(o.feature))]);
  const named = [...surfaces.filter(([, object]) => object), ...dots];
  const objects = named.map(([, object]) => object);
  const box = boxOf(objects);
  if (pose && bodies) {
    const solids = bodiesObject(bodies, pose);
    box.union(solids.box);
    objects.push(solids.object, ...dots.filter(([name]) => chosen.includes(name)).map(([, object]) => hiddenPointsOf(object)));
  }
  const labels = chosen.slice(0, MOST_LABELS).flatMap((text) => {
    const own = boxOf(named.filter(([name]) => name === text).map(([, object]) => object));
    return own.isEmpty() ? [] : { text, kind: "feature", at: own.getCenter(new THREE.Vector3()).setZ(own.max.z) };
  });
  if (frame && !box.isEmpty()) {
    const size = box.getSize(new THREE.Vector3()).length();
    const axes = axesOf(frame.matrix, 0.17 * size);
    objects.push(axes.object, contactsObject(Object.values(frame.contacts).flat()));
    labels.push(...axes.labels);
    for (const { at } of axes.labels) if (box.distanceToPoint(at) < size) box.expandByPoint(at);
  }
  return [objects, labels, box];
}

const boxOf = (objects) => objects.reduce((box, object) => box.expandByObject(object), new THREE.Box3());
