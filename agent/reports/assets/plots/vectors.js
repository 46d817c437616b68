// Points as [x, y, z], and poses as the rows of a matrix.

export const dotOf = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
export const minus = (a, b) => [a[0] - b[0], a[1] - b[1], a[2] - b[2]];
export const crossOf = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
export const blend = (a, p, b, q) => a.map((value, i) => p * value + q * b[i]);
export const tripleAt = (flat, index) => [flat[3 * index], flat[3 * index + 1], flat[3 * index + 2]];

export function unitOf(vector) {
  const length = Math.hypot(...vector) || 1;
  return vector.map((value) => value / length);
}

export function inPlan(point, machineFromPlan) {
  return [0, 1, 2].map((column) => d3.sum(point, (x, row) => (x - machineFromPlan[row][3]) * machineFromPlan[row][column]));
}

/** The lowest and the highest corner. */
export const boundsOf = (points) => d3.transpose([0, 1, 2].map((axis) => d3.extent(points, (point) => point[axis])));

export function isWithin(point, [low, high], margin) {
  return point.every((value, axis) => value >= low[axis] - margin && value <= high[axis] + margin);
}
