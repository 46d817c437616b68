// Features' names on a still drawing, each with a leader to its feature, and none over another.
import { label, put } from "./paper.js";
import { STILL } from "./still.js";

const LEADERS = d3.cross([20, 36, 56, 80, 110, 145, 185], d3.range(16));
const ELBOW_ROOM = 45;
const LONGEST_NAME = 28;

/** Each of `named` has `feature`, the `places` where it shows, and perhaps a `kind`. Earlier ones choose first. */
export function drawNames(svg, named) {
  const size = named.length > 40 ? 9 : 11;
  const inView = ([x, y]) => x > 0 && x < STILL.width && y > 0 && y < STILL.height;
  const anchored = [];
  for (const each of named) {
    const anchor = anchorOf(each.places.filter(inView), anchored.map((other) => other.anchor));
    if (anchor) anchored.push({ ...each, anchor });
  }
  const taken = anchored.map(({ anchor: [x, y] }) => ({ x, y, half: 0, tall: 2 }));
  const [leaders, names] = [svg.append("g"), put(svg, "g", { class: `names size-${size}` })];
  for (const { feature, anchor, kind = "" } of anchored) {
    const text = feature.length > LONGEST_NAME ? `${feature.slice(0, LONGEST_NAME - 1)}…` : feature;
    const [half, tall] = [0.3 * size * text.length + 2, 0.58 * size];
    const outward = Math.atan2(anchor[1] - STILL.height / 2, anchor[0] - STILL.width / 2);
    const spots = LEADERS.map(([length, step]) => {
      const angle = outward + (Math.PI / 8) * Math.ceil(step / 2) * (step % 2 ? 1 : -1);
      return { x: anchor[0] + (length + half / 2) * Math.cos(angle), y: anchor[1] + length * Math.sin(angle), half, tall };
    });
    const isFree = ({ x, y }) =>
      inView([x - half, y - tall]) && inView([x + half, y + tall]) &&
      taken.every((other) => Math.abs(other.x - x) > other.half + half || Math.abs(other.y - y) > other.tall + tall);
    const spot = spots.find(isFree);
    if (!spot) continue;
    taken.push(spot);
    const end = [[spot.x, half], [spot.y, tall]].map(([middle, reach], i) => Math.max(middle - reach, Math.min(middle + reach, anchor[i])));
    put(leaders, "path", { class: `leader ${kind}`, d: `M${anchor}L${end}` });
    put(leaders, "circle", { class: `leader ${kind}`, cx: anchor[0], cy: anchor[1], r: 1 });
    label(names, text, spot.x, spot.y, "middle", `callout ${kind}`).append("title").text(feature);
  }
}

/** Near the middle of these places, but away from other anchors, as coaxial features would all take the same. */
function anchorOf(places, others) {
  const middle = [0, 1].map((axis) => d3.median(places, (place) => place[axis]));
  const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
  const room = (place) => Math.min(ELBOW_ROOM, ...others.map((other) => apart(place, other)));
  const some = places.filter((_, index) => index % Math.ceil(places.length / 200) === 0);
  return d3.least(some, (place) => apart(place, middle) - 3 * room(place));
}
