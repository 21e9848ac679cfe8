// Seeded random draws for the explorer. The same inputs always give the same figures.
"use strict";

Explorer.Random = class {
  /** A stream of its own for each label, so that no draw depends on what else is drawn. */
  constructor(label) {
    this.state = 0;
    for (const letter of label) this.state = Math.imul(this.state ^ letter.codePointAt(0), 0x01000193);
  }

  /** Uniform on the open interval from 0 to 1, by SplitMix32: a counter passed through a mixing function. */
  uniform() {
    let bits = (this.state = (this.state + 0x9e3779b9) | 0);
    bits = Math.imul(bits ^ (bits >>> 16), 0x21f0aaad);
    bits = Math.imul(bits ^ (bits >>> 15), 0x735a2d97);
    return (((bits ^ (bits >>> 15)) >>> 0) + 0.5) / 2 ** 32;
  }

  /** A whole number from low to high inclusive. */
  integer(low, high) {
    return low + Math.floor(this.uniform() * (high - low + 1));
  }

  normal() {
    return Math.sqrt(-2 * Math.log(this.uniform())) * Math.cos(2 * Math.PI * this.uniform());
  }

  /** Gamma with rate 1, by Marsaglia and Tsang's method. */
  gamma(shape) {
    if (shape < 1) return this.gamma(shape + 1) * this.uniform() ** (1 / shape);
    const centre = shape - 1 / 3;
    for (;;) {
      const normal = this.normal();
      const root = 1 + normal / Math.sqrt(9 * centre);
      const cube = root * root * root;
      const logChance = (normal * normal) / 2 + centre * (1 - cube + Math.log(cube));
      if (cube > 0 && Math.log(this.uniform()) < logChance) return centre * cube;
    }
  }

  beta(alpha, beta) {
    const first = this.gamma(alpha);
    return first / (first + this.gamma(beta));
  }

  /** Beta, given that it lies from low up to high. Exact however far into a tail that range is. */
  truncatedBeta(alpha, beta, low, high) {
    // On the log-odds scale the log density is concave, so any tangent to it lies above it.
    const logOdds = (share) => Math.log(share / (1 - share));
    const logDensity = (odds) => alpha * odds - (alpha + beta) * Math.log1p(Math.exp(odds));
    const mode = Math.log(alpha / beta);
    const margin = Math.sqrt(1 / alpha + 1 / beta) / 2;
    const edge = logOdds(low) > mode + margin ? low : logOdds(high) < mode - margin ? high : null;
    for (;;) {
      let share;
      if (edge === null) {
        share = this.beta(alpha, beta);
      } else {
        const drop = Math.log(this.uniform());
        const odds = logOdds(edge) + drop / (alpha - (alpha + beta) * edge);
        if (Math.log(this.uniform()) > logDensity(odds) - logDensity(logOdds(edge)) - drop) continue;
        share = 1 / (1 + Math.exp(-odds));
      }
      if (share >= low && share < high) return share;
    }
  }

  /** A draw from one of the priors in Explorer.data. */
  from(prior) {
    switch (prior.family) {
      case "fixed":
        return prior.mean;
      case "beta":
        return this.beta(prior.alpha, prior.beta);
      case "gamma":
        return this.gamma(prior.shape) / prior.rate;
      case "tabulated":
        return prior.values[this.integer(0, prior.values.length - 1)];
      default:
        throw new Error(`The explorer cannot draw from a ${prior.family} prior.`);
    }
  }
};
