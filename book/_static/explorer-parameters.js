// The natural history behind an estimate: the steps of chlamlib/surveillance/_parameters.py.
// Each function takes a sex, the parameters that the reader has fixed, and whether to recalibrate.
"use strict";

Explorer.parameters = (() => {
  const { data, formulas, Random } = Explorer;
  const paperDraws = new Map();

  /** Whether the reader's choices call for a calibration other than the paper's. */
  function recalibrates(fixed, recalibrate) {
    return recalibrate && Object.keys(fixed).length > 0 && !("p_asymptomatic" in fixed);
  }

  /** The asymptomatic share at which England's rates give the survey's prevalence, or NaN if none does. */
  function calibratedShare(history, england, prevalence) {
    const found = formulas.calibration(history, england.tests, england.diagnoses, prevalence);
    const possible = found.screening_rate > 0 && found.symptomatic >= 0 && found.symptomatic <= prevalence;
    return possible ? found.p_asymptomatic : NaN;
  }

  /** England's tests and diagnoses per sexually active person: a draw, or with no stream their means. */
  function englandRates(sex, random) {
    const counts = data.england.find((row) => row.sex === sex && row.age_group === data.calibratedAges);
    const active = data.sexes[sex].active[data.calibratedAges];
    const people = counts.population * (random ? random.from(active) : active.mean);
    const expected = (count) => (random ? random.gamma(count) : count) / people;
    const diagnoses = expected(counts.diagnoses);
    return { tests: diagnoses + expected(counts.tests - counts.diagnoses), diagnoses };
  }

  function drawPriors(sex, random) {
    const draw = {};
    for (const [name, prior] of Object.entries(data.sexes[sex].priors)) draw[name] = random.from(prior);
    return draw;
  }

  /** Why a natural history cannot be used, if it cannot. */
  function obstacle(history) {
    if (!formulas.hasUniqueInverse(history)) return "slowCare";
    return Number.isNaN(history.p_asymptomatic) ? "noCalibration" : null;
  }

  /** Put the fixed values into each starting draw, and draw again wherever the result cannot be used. */
  function admit(sex, starts, england, fixed, calibrate) {
    const random = new Random(`again ${sex}`);
    const histories = [];
    let repeated = 0;
    for (const [place, start] of starts.entries()) {
      let history = { ...start, ...fixed };
      for (let attempt = 1; ; attempt++) {
        if (calibrate) {
          history.p_asymptomatic = calibratedShare(history, england[place], history.survey_prevalence);
        }
        if (!obstacle(history)) break;
        if (attempt === data.maxRedraws) return { obstacle: obstacle(history) };
        if (attempt === 1) repeated++;
        const { p_asymptomatic } = starts[random.integer(0, starts.length - 1)];
        history = { ...drawPriors(sex, random), p_asymptomatic, ...fixed };
      }
      histories.push(history);
    }
    return { histories, repeated };
  }

  /** Draws under the paper's priors. Every setting starts from them, so a slider moves results smoothly. */
  function paper(sex) {
    if (!paperDraws.has(sex)) {
      const random = new Random(`priors ${sex}`);
      const starts = Array.from({ length: data.draws }, () => drawPriors(sex, random));
      const england = starts.map(() => englandRates(sex, random));
      paperDraws.set(sex, { starts, england, calibrated: admit(sex, starts, england, {}, true) });
    }
    return paperDraws.get(sex);
  }

  /** { histories, repeated }, or { obstacle } if too few draws can be used. */
  function draw(sex, fixed, recalibrate) {
    const { starts, england, calibrated } = paper(sex);
    if (Object.keys(fixed).length === 0) return calibrated;
    const afresh = recalibrates(fixed, recalibrate);
    return admit(sex, afresh ? starts : calibrated.histories, england, fixed, afresh);
  }

  /** { history, obstacle }: the values that the sliders show. */
  function atSliders(sex, fixed, recalibrate) {
    const { survey_prevalence, ...history } = { ...data.sexes[sex].medians, ...fixed };
    if (recalibrates(fixed, recalibrate)) {
      history.p_asymptomatic = calibratedShare(history, englandRates(sex), survey_prevalence);
    }
    return { history, obstacle: obstacle(history) };
  }

  return { atSliders, draw, recalibrates };
})();
