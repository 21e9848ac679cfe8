// From counts to estimates: the steps of chlamlib.surveillance.estimate, for one row at the steady state.
"use strict";

Explorer.model = (() => {
  const { data, formulas, parameters, Random } = Explorer;
  const CAN_BE_ZERO = ["prevalence", "incidence", "force_of_infection"];
  let lastCounts = {};

  /** The steady state with these tests and diagnoses per person per year, which must have a solution. */
  function invert(history, tests, diagnoses) {
    const { b, c, d } = formulas.inverseCubic(history, tests, diagnoses);
    // Screening is the cubic's largest root and cannot exceed all testing, so Newton's steps fall to it.
    let screening = tests;
    for (;;) {
      const value = ((screening + b) * screening + c) * screening + d;
      const next = screening - value / ((3 * screening + 2 * b) * screening + c);
      if (!(next < screening)) break;
      screening = next;
    }
    // Rounding can leave a force of infection of zero a hair below it.
    const force = Math.max(0, formulas.forceOfInfection(history, tests, diagnoses, screening));
    return formulas.steadyState(history, force, screening);
  }

  /** Whether a positivity is outside the range that a test can give, and on which side. */
  function outOfRange(history, positivity) {
    if (positivity < history.false_positive_rate) return "tooLow";
    return positivity >= history.sensitivity ? "tooHigh" : null;
  }

  function activePrior({ sex, age_group, active }) {
    return active === null ? data.sexes[sex].active[age_group] : { family: "fixed", mean: active };
  }

  /** Draws of the test rate and the positivity, which no slider changes. */
  function drawCounts(counts) {
    const key = JSON.stringify(counts);
    if (lastCounts.key !== key) {
      const random = new Random("counts");
      const activity = new Random("active");
      const draws = Array.from({ length: data.draws }, () => {
        const diagnoses = random.integer(counts.diagnoses, counts.diagnoses_max);
        const alpha = diagnoses + data.addedToCounts;
        const beta = counts.tests - diagnoses + data.addedToCounts;
        const positive = random.gamma(alpha);
        const total = positive + random.gamma(beta);
        const people = counts.population * activity.from(activePrior(counts));
        return { alpha, beta, testRate: total / people, positivity: positive / total };
      });
      lastCounts = { key, draws };
    }
    return lastCounts.draws;
  }

  function summarise(values) {
    values.sort();
    const quantile = (share) => {
      const place = share * (values.length - 1);
      const below = values[Math.floor(place)];
      return below + (values[Math.ceil(place)] - below) * (place % 1);
    };
    return { median: quantile(0.5), low: quantile(data.tail), high: quantile(1 - data.tail) };
  }

  /** Each quantity's median and interval in `summary`, or an `obstacle`; and how many draws were replaced. */
  function estimate(counts, fixed, recalibrate) {
    const { histories, repeated, obstacle } = parameters.draw(counts.sex, fixed, recalibrate);
    if (obstacle) return { obstacle };
    const random = new Random("replacements");
    const replaced = { tooLow: 0, tooHigh: 0, repeated };
    const states = drawCounts(counts).map(({ alpha, beta, testRate, positivity }, place) => {
      const history = histories[place];
      const side = outOfRange(history, positivity);
      if (side) {
        replaced[side]++;
        positivity = random.truncatedBeta(alpha, beta, history.false_positive_rate, history.sensitivity);
      }
      return invert(history, testRate, testRate * positivity);
    });
    if (replaced.tooHigh > data.draws / 2) return { obstacle: "tooHigh", replaced };
    // If false positives alone could explain the diagnoses, the interval must reach zero.
    const upperBound = replaced.tooLow > data.tail * data.draws;
    const summary = {};
    for (const name of data.quantities) {
      summary[name] = summarise(new Float64Array(states.map((state) => state[name])));
      if (upperBound && CAN_BE_ZERO.includes(name)) summary[name].low = 0;
    }
    return { summary, upperBound, replaced };
  }

  /** The `state` at the sliders' values with no sampling, or an `obstacle`; and the `history` used. */
  function point(counts, fixed, recalibrate) {
    const { history, obstacle } = parameters.atSliders(counts.sex, fixed, recalibrate);
    if (obstacle) return { obstacle };
    const people = counts.population * activePrior(counts).mean;
    const diagnoses = (counts.diagnoses + counts.diagnoses_max) / 2;
    const rates = { test_rate: counts.tests / people, diagnosis_rate: diagnoses / people };
    const side = outOfRange(history, diagnoses / counts.tests);
    if (side) return { history, rates, obstacle: side };
    return { history, rates, state: invert(history, rates.test_rate, rates.diagnosis_rate) };
  }

  return { estimate, point };
})();
