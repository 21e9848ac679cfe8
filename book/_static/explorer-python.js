// The Python that repeats what the page shows. It is made from checked values only, never from typed text.
"use strict";

Explorer.python = (counts, fixed, recalibrate) => {
  const { sex, age_group, tests, diagnoses, diagnoses_max, population, active } = counts;
  const entries = (values) =>
    Object.entries(values).map(([name, value]) => `    "${name}": ${JSON.stringify(value)},`);
  const call = (...options) =>
    `estimate(${["counts", ...options, ...(active === null ? [] : [`active=${active}`])].join(", ")})`;
  const row = {
    sex,
    age_group,
    tests,
    diagnoses: diagnoses_max > diagnoses ? `<${diagnoses_max + 1}` : diagnoses,
    population,
  };
  const moved = Object.keys(fixed).length > 0;
  const imports = ["import pandas as pd", "from chlamlib.surveillance import Priors, estimate"];
  const lines = ["row = {", ...entries(row), "}", "counts = pd.DataFrame([row])"];
  const afresh = Explorer.parameters.recalibrates(fixed, recalibrate);
  let sampled = [];
  if (moved) {
    lines.push("fixed = {", ...entries(fixed), "}");
    sampled = ["priors=Priors(**fixed)"];
  }
  if (moved && !afresh && !("p_asymptomatic" in fixed)) {
    imports.unshift("from types import SimpleNamespace");
    lines.push(
      "# The paper's calibration. With one seed, each share keeps its own draw.",
      `shares = estimate(counts).parameters("${sex}").p_asymptomatic`,
      "kept = SimpleNamespace(mean=shares.mean, rvs=lambda size, **_: shares[:size])",
    );
    sampled = ["priors=Priors(**fixed, p_asymptomatic=kept)"];
  }
  lines.push(`result = ${call(...sampled)}`, "print(result.table.T)");
  // A point estimate takes either the share, or a prevalence to calibrate it on.
  const sliders = { ...Explorer.data.sexes[sex].medians, ...fixed };
  delete sliders[afresh ? "p_asymptomatic" : "survey_prevalence"];
  if (!Explorer.parameters.atSliders(sex, fixed, recalibrate).obstacle) {
    lines.push("", "sliders = {", ...entries(sliders), "}");
    lines.push(`at_sliders = ${call("point=True", "priors=Priors(**sliders)")}`);
  }
  return [...imports, "", ...lines].join("\n");
};
