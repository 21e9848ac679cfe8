format: jb-book
root: book/index
parts:
  - caption: From counts to prevalence
    chapters:
      - file: notebooks/derivation
      - file: notebooks/contours
      - file: notebooks/england
      - file: notebooks/risk_stratification
  - caption: Places and years
    chapters:
      - file: notebooks/steady_state_validity
      - file: notebooks/beyond_steady_state
      - file: notebooks/local_areas
  - caption: Taking stock
    chapters:
      - file: notebooks/reproduction
  - caption: Reference
    chapters:
      - file: book/glossary
      - file: book/bibliography
  - caption: Manual
    chapters:
      - file: docs/api
      - file: docs/contributing
      - file: docs/data
      - file: docs/estimating
      - file: docs/files
      - file: docs/report
