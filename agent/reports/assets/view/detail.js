// How many points a moving picture may have. A computer with no graphics card manages only a few thousand.

const [FEWEST, MOST] = [1000, 64_000];
const [QUICK_MS, SLOW_MS] = [25, 60];

export function drawsInSoftware() {
  const context = document.createElement("canvas").getContext("webgl2");
  const names = context?.getExtension("WEBGL_debug_renderer_info");
  const renderer = names ? context.getParameter(names.UNMASKED_RENDERER_WEBGL) : "";
  context?.getExtension("WEBGL_lose_context")?.loseContext();
  return /swiftshader|llvmpipe|basic render/i.test(renderer);
}

export class Detail {
  #points = 4000;

  /** Limits the scene's clouds for a frame in motion, or lifts the limit. Says whether points are left out. */
  apply(scene, moving) {
    const clouds = scene.children.filter((object) => object.isPoints).map(({ geometry }) => geometry);
    const countOf = (cloud) => cloud.attributes.position.count;
    const share = moving ? this.#points / d3.sum(clouds, countOf) : 1;
    // Touched features and contacts stay whole.
    for (const cloud of clouds) cloud.setDrawRange(0, Math.max(100, Math.ceil(share * countOf(cloud))));
    return share < 1;
  }

  /** Call it just after drawing a frame in motion: the next one waits for it. */
  time(thinned) {
    const start = performance.now();
    requestAnimationFrame(() => {
      const took = performance.now() - start;
      if (took > SLOW_MS) this.#points = Math.max(FEWEST, this.#points / 2);
      else if (thinned && took < QUICK_MS) this.#points = Math.min(MOST, this.#points * 1.1);
    });
  }
}
