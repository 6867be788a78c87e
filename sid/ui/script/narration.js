// The talk's words for a step. Each follows from what is on show beside it.

// Weights within so many times of the even share count as even, and one over this as the only one.
const [EVEN, SETTLED] = [1.5, 0.9];

const isFirstScale = (steps, at) => steps[at].scale === steps[0].scale;

export function captionsOf(steps, at) {
  const { among, isBlended, isInverting } = steps[at];
  if (!among) return { noisy: "The result", denoised: "The result", blended: "The result" };
  const blended = isFirstScale(steps, at)
    ? "with what was given, to hold the layout"
    : "with what is settled: coarser tones, or parts that were given";
  return {
    noisy: "Noisy: what the step starts from",
    denoised: `Denoised: averages of the ${isInverting ? "picture's own" : "source's"} patches`,
    blended: `Blended: ${isBlended ? blended : "the same, as nothing is blended in here"}`,
  };
}

/** `weights` are those that are shown: for each of some patches, its heaviest first. */
export function narration(steps, at, weights = []) {
  const { among, sigma, scale, isInverting, isBlended } = steps[at];
  const heaviest = weights.map(([first]) => first).filter(Boolean);
  if (!among) return "Nothing was sampled: this result was worked out directly.";
  if (isInverting) return "Inversion: noise is added in such a way that denoising would undo it.";
  if (sigma > 0.99 && among > 1 && heaviest.length) {
    const lead = Math.max(...heaviest) * among;
    return lead < EVEN
      ? "Pure noise favours no patch, so the first estimate is their mean."
      : `The picture is pure noise, so the estimate averages many patches, some with up to ${
        Math.round(lead)
      } times the even share.`;
  }
  if (at === steps.length - 1) {
    return heaviest.every((weight) => weight > SETTLED)
      ? "The last step: each patch has settled on one place in the source."
      : "The last step: some patches are still an average of several places in the source.";
  }
  if (at && steps[at - 1].scale < scale) {
    return "On to a finer scale: the layout is carried over, and the same places give more detail.";
  }
  if (isFirstScale(steps, at)) {
    return among === 1
      ? "The layout is decided here: each patch takes its best match."
      : "The layout is decided here: as the noise falls, the weights gather on fewer patches.";
  }
  return isBlended
    ? "Detail is denoised, and then drawn back towards what is already settled."
    : "Each patch looks for a better match, and the joins between pieces are mended.";
}
