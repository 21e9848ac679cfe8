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
  const imports = ["import pandas as pd", `from chlamlib.surveillance import ${moved ? "Priors, " : ""}estimate`];
  const lines = ["row = {", ...entries(row), "}", "counts = pd.DataFrame([row])"];
  let sampled = [];
  let atSliders = [];
  if (moved) {
    lines.push("fixed = {", ...entries(fixed), "}");
    sampled = atSliders = ["priors=Priors(**fixed)"];
  }
  if (Explorer.parameters.recalibrates(fixed, recalibrate)) {
    // A point estimate is recalibrated only when it is given a prevalence to match.
    lines.push(`survey = ${Explorer.data.sexes[sex].priors.survey_prevalence.mean}  # Natsal-3's mean prevalence`);
    atSliders = ["priors=Priors(**fixed, survey_prevalence=survey)"];
  } else if (moved && !("p_asymptomatic" in fixed)) {
    imports.unshift("from types import SimpleNamespace");
    lines.push(
      "# Keep the paper's calibration: the same seed pairs each share with its own draw.",
      `shares = estimate(counts).parameters("${sex}").p_asymptomatic`,
      "kept = SimpleNamespace(mean=shares.mean, rvs=lambda size, **_: shares[:size])",
    );
    sampled = ["priors=Priors(**fixed, p_asymptomatic=kept)"];
  }
  lines.push(
    "",
    `result = ${call(...sampled)}`,
    "print(result.table.T)",
    `at_sliders = ${call("point=True", ...atSliders)}`,
  );
  return [...imports, "", ...lines].join("\n");
};
