site_name: sktime-lm
site_description: Long-memory forecasters for sktime, with bootstrap prediction intervals
strict: true
exclude_docs: |
  *.py
  __pycache__/

nav:
  - Getting started: index.md
  - Forecast a series:
      - one-series.md
      - seasons.md
      - sales.md
      - events.md
      - data.md
      - dates.md
  - Run an AutoML comparison:
      - sktime.md
      - many-series.md
      - backtests.md
      - comparison.md
      - speed.md
  - Manage a book's risk:
      - volatility.md
      - books.md
      - risk-study.md
  - Write a paper:
      - inference.md
      - choosing.md
      - coverage.md
      - citations.md
  - How it works:
      - models.md
      - estimation.md
      - bootstrap.md
      - AutoARFIMA: auto.md
  - Reference:
      - api.md
      - limits.md
      - contributing.md

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]

validation:
  anchors: warn
  omitted_files: warn

markdown_extensions:
  - admonition
  - pymdownx.arithmatex:
      generic: true
  - pymdownx.highlight:
      pygments_lang_class: true
  - pymdownx.snippets:
      base_path: !relative $config_dir
      check_paths: true
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

extra_javascript:
  - https://unpkg.com/mathjax@3.2.2/es5/tex-mml-chtml.js

extra_css: [style.css]

hooks: [docs/_examples.py]

plugins:
  - search
  - markdown-exec:
      languages: [python]
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options:
              warnings: false  # subclasses document parameters that they inherit
            extensions: [docs/_roles.py]
            filters: ["!^_", "!^get_test_params$"]
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false
