site_name: sktime-lm
site_description: Long-memory forecasters for sktime, with bootstrap prediction intervals
strict: true
exclude_docs: |
  *.py
  __pycache__/

nav:
  - Getting started: index.md
  - Guides:
      - one-series.md
      - volatility.md
      - seasons.md
      - sales.md
      - many-series.md
      - books.md
      - sktime.md
      - data.md
      - dates.md
      - backtests.md
      - events.md
      - inference.md
      - choosing.md
      - strategies.md
  - How it works:
      - models.md
      - estimation.md
      - bootstrap.md
      - AutoARFIMA: auto.md
      - pipelines.md
  - Measurements:
      - comparison.md
      - coverage.md
      - risk-study.md
      - season-study.md
      - panel-study.md
      - reliability.md
      - replication.md
      - speed.md
  - Reference:
      - api.md
      - limits.md
      - glossary.md
      - migrating.md
      - citations.md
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
