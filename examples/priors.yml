# An illustration of the format, not recommended values. Whatever is left out keeps the paper's prior.
sensitivity: 0.97
false_positive_rate: {distribution: beta, alpha: 2, beta: 998}
male:
  clearance_rate: {distribution: gamma, low: 0.2, high: 0.8}
female:
  active:
    15-19: 0.6
    20-24: {distribution: uniform, minimum: 0.85, maximum: 0.95}
