# Jupyter Book's settings. Build with `chlamlib build`, which runs the chapters first and adds the
# bibliography files and the API reference: see docs/building.md.
title: Chlamydia from surveillance counts
author: the chlamlib maintainers
copyright: "2026"

# The book's address on GitHub. Setting it adds the Binder, Colab and repository buttons: see
# docs/publishing.md.
repository:
  url: ""
  branch: main

exclude_patterns: [".*"]
execute:
  execute_notebooks: "off"
parse:
  myst_enable_extensions: [colon_fence, deflist, dollarmath]
latex:
  use_jupyterbook_latex: false

sphinx:
  recursive_update: false
  config:
    # Jupyter Book's own list, less sphinx_thebe and intersphinx, which use the network.
    extensions:
      - sphinx_togglebutton
      - sphinx_copybutton
      - myst_nb
      - jupyter_book
      - sphinx_comments
      - sphinx_external_toc
      - sphinx_design
      - sphinx_book_theme
      - sphinx_exercise
      - sphinxcontrib.bibtex
      - sphinx.ext.autodoc
      - sphinx.ext.napoleon
    language: en
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_theme_options:
      home_page_in_toc: true
      navbar_persistent: []
      search_bar_text: Search this book
      use_fullscreen_button: false
    mathjax_path: mathjax.js
    mathjax3_config:
      options: {enableMenu: false}
    math_numfig: false
    myst_heading_anchors: 3
    nb_code_prompt_show: Show code
    nb_code_prompt_hide: Hide code
    bibtex_reference_style: author_year
    bibtex_default_style: plain
